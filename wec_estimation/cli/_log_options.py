"""The options that say how to read a log."""

import argparse
from typing import Any


def add_log_options(parser: argparse.ArgumentParser) -> None:
    """Add the channel map's options."""
    parser.add_argument_group("reading the log")


def channel_map_from(args: argparse.Namespace) -> Any:
    """Return the channel map that the options describe."""
    return None

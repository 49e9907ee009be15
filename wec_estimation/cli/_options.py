"""Command options made from parameter declarations."""

import argparse
from collections.abc import Callable, Collection
from typing import Any

from wec_estimation._params import Declaration, declarations


def _comma_separated(kind: type) -> Callable[[str], tuple[Any, ...]]:
    def parse(text: str) -> tuple[Any, ...]:
        return tuple(kind(item.strip()) for item in text.split(",") if item.strip())

    parse.__name__ = f"comma-separated {kind.__name__}"
    return parse


def _help(declared: Declaration) -> str:
    default = f"default {declared.default}" if declared.default not in ("", ()) else ""
    notes = "; ".join(note for note in (declared.unit, declared.allowed, default) if note)
    return (f"{declared.meaning} ({notes})" if notes else declared.meaning).replace("%", "%%")


def add_options(
    parser: argparse.ArgumentParser, parameters: type, title: str, skip: Collection[str] = ()
) -> None:
    """Add `--some-name` for each declared `some_name`. Lists are comma-separated."""
    group = parser.add_argument_group(title)
    for declared in declarations(parameters):
        if declared.name in skip:
            continue
        flag, text = "--" + declared.name.replace("_", "-"), _help(declared)
        if declared.kind is bool:
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)
        elif declared.is_list:
            kind = _comma_separated(declared.kind)
            group.add_argument(flag, type=kind, metavar="A,B", help=text)
        else:
            metavar = "NAME" if declared.kind is str else "X"
            group.add_argument(flag, type=declared.kind, metavar=metavar, help=text)


def given_options(args: argparse.Namespace, parameters: type) -> dict[str, Any]:
    """Return the declared parameters that the user set on the command line."""
    values = {item.name: getattr(args, item.name, None) for item in declarations(parameters)}
    return {name: value for name, value in values.items() if value is not None}

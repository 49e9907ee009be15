"""The entry point of one node as a process: `KIND [--ros-args ...]`.

The launch files put `--after DEADLINE NODE,NODE` behind the kind, to start nodes in order.
"""

import logging
import os
import sys
from collections.abc import Sequence

from wec_estimation._errors import LOGGER, InputError
from wec_estimation.nodes._registry import kinds, node_class


class _RosLog(logging.Handler):
    """Sends the notices of the libraries to the ROS log."""

    def emit(self, record: logging.LogRecord) -> None:
        from rclpy.logging import get_logger

        get_logger(record.name).warning(record.getMessage())


def main(words: Sequence[str]) -> int:
    """Run one node until it is told to stop, and return the exit status."""
    # The matrices are small: BLAS threads only add latency. This must precede NumPy's import.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    try:
        if not words:
            raise InputError("no kind of node is named", f"use one of: {', '.join(kinds())}")
        make = node_class(words[0])
        from wec_estimation.nodes._runtime import Runtime

        LOGGER.addHandler(_RosLog())
        with Runtime(words) as runtime:
            if words[1:2] == ["--after"]:
                runtime.wait_for(words[3].split(","), deadline=float(words[2]))
            runtime.add(make(context=runtime.context))
            runtime.spin(until=lambda: runtime.is_finished)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:  # during the imports
        pass
    return 0

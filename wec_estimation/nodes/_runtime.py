"""Running nodes on one thread until a signal, or the caller, stops them."""

import gc
import signal
import time
from collections.abc import Callable, Sequence
from types import TracebackType
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from wec_estimation._errors import InputError, notice
from wec_estimation.nodes._base import WecNode

_POLL = 0.1  # s between looks at whether to stop
_WIND_DOWN = 3.0  # s


def _executor(context: Any) -> Any:
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # before Jazzy
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


class Runtime:
    """A ROS context and its executor. Leaving the block shuts every node down in order."""

    def __init__(self, arguments: Sequence[str] = ()) -> None:
        self.interrupted = False
        self.nodes: list[Node] = []
        self.context = rclpy.Context()
        # Our own handlers: rclpy's would close the publishers before a node could use them.
        options = SignalHandlerOptions.NO
        try:
            rclpy.init(args=list(arguments), context=self.context, signal_handler_options=options)
        except RuntimeError as error:
            cause = str(error).split(", at ")[0]
            raise InputError(f"ROS did not start: {cause}", "check its arguments") from error
        self._executor = _executor(self.context)

    def __enter__(self) -> "Runtime":
        self._handlers = {
            number: signal.signal(number, self._interrupt)
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # nohup
        }
        return self

    def add(self, node: Node) -> None:
        self.nodes.append(node)
        self._executor.add_node(node)

    def of_kind(self, kind: str) -> list[Any]:
        return [node for node in self._ours if node.kind() == kind]

    @property
    def is_finished(self) -> bool:
        """Whether a node has come to the end of its work, as a player does."""
        return any(node.finished for node in self._ours)

    @property
    def _ours(self) -> list[WecNode]:
        return [node for node in self.nodes if isinstance(node, WecNode)]

    def spin(self, until: Callable[[], bool] = lambda: False) -> None:
        """Run callbacks until a signal comes or `until` is true."""
        gc.collect()
        gc.freeze()  # later collections skip all that start-up made, and so stay short
        self._spin(lambda: self.interrupted or until())

    def _spin(self, until: Callable[[], bool]) -> None:
        if until():
            return
        finished = Future()

        def poll() -> None:
            if not finished.done() and until():
                finished.set_result(None)

        clock = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self.nodes[0].create_timer(_POLL, poll, clock=clock)
        try:
            while not finished.done():  # with no time-out, the wheels' events executor hangs
                self._executor.spin_until_future_complete(finished, timeout_sec=3600.0)
        finally:
            timer.cancel()

    def _interrupt(self, _number: int, _frame: object) -> None:
        self.interrupted = True

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        deadline = time.monotonic() + _WIND_DOWN

        def wound_down() -> bool:
            ready = [node.wind_down() for node in self._ours]  # ask every one
            return all(ready) or time.monotonic() > deadline

        try:
            self._spin(wound_down)
        finally:
            for node in reversed(self._ours):
                try:
                    node.shutdown()
                except Exception as failure:  # the others must still get their turn
                    notice(f"{node.get_name()} did not shut down cleanly: {failure}")
            self._executor.shutdown()
            for each in self.nodes:
                each.destroy_node()
            self.context.try_shutdown()
            gc.unfreeze()
            for number, handler in self._handlers.items():
                signal.signal(number, handler)

"""Running nodes on one thread until a signal, or the caller, stops them."""

import gc
import math
import os
import signal
import threading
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
        self._probes: list[Node] = []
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
        while self._probes:
            self._probes.pop().destroy_node()

    def of_kind(self, kind: str) -> list[Any]:
        return [node for node in self._ours if node.kind() == kind]

    @property
    def is_finished(self) -> bool:
        """Whether a node has come to the end of its work, as a player does."""
        return any(node.finished for node in self._ours)

    @property
    def _ours(self) -> list[WecNode]:
        return [node for node in self.nodes if isinstance(node, WecNode)]

    def wait_for(self, nodes: Sequence[str], deadline: float) -> None:
        """Wait for nodes of ours in other processes, by full name, at most until a steady time."""
        name = f"_waiting_{os.getpid()}"
        probe = Node(name, context=self.context, use_global_arguments=False, enable_rosout=False)
        while not self.interrupted and time.monotonic() < deadline:
            if all(probe.count_publishers(f"{node}/configuration") for node in nodes):
                break
            time.sleep(_POLL / 2)
        self._probes.append(probe)  # a context without nodes would forget what it has discovered

    def spin(self, until: Callable[[], bool], duration: float = math.inf) -> None:
        """Run callbacks until a signal comes, `until` is true or `duration` seconds are over."""
        gc.collect()
        gc.freeze()  # later collections skip all that start-up made, and so stay short
        deadline = time.monotonic() + duration
        self._spin(until, urgent=lambda: self.interrupted or time.monotonic() > deadline)

    def _spin(self, until: Callable[[], bool], urgent: Callable[[], bool]) -> None:
        """`until` waits for its turn among the callbacks. `urgent` is asked even in a backlog."""
        if urgent() or until():
            return
        finished, over = Future(), threading.Event()

        def watch() -> None:
            while not (over.wait(_POLL) or urgent()):
                pass
            finished.set_result(None)

        def poll() -> None:
            if not over.is_set() and until():
                over.set()

        clock = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self.nodes[0].create_timer(_POLL, poll, clock=clock)
        threading.Thread(target=watch, daemon=True).start()
        try:
            while not finished.done():  # with no time-out, the wheels' events executor hangs
                self._executor.spin_until_future_complete(finished, timeout_sec=10.0)
        finally:
            over.set()
            timer.cancel()

    def _interrupt(self, _number: int, _frame: object) -> None:
        self.interrupted = True

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        deadline = time.monotonic() + _WIND_DOWN

        def wound_down() -> bool:
            ready = [node.wind_down() for node in self._ours]  # ask every one
            return all(ready)

        try:
            self._spin(wound_down, urgent=lambda: time.monotonic() > deadline)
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
        for node in self._ours:
            if node.failure and error is None:
                raise node.failure

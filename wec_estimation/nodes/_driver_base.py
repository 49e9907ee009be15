"""What the driver nodes share."""

from collections.abc import Mapping, Sequence

import numpy as np
from sensor_msgs.msg import JointState

from wec_estimation._types import Array
from wec_estimation.drivers._acquisition import UNITS
from wec_estimation.drivers._channels import FASTEST_POLL
from wec_estimation.drivers._clock import SystemClock
from wec_estimation.drivers._driver import Driver
from wec_estimation.drivers._parameters import DriverParameters
from wec_estimation.drivers._rehearsal import site_for
from wec_estimation.drivers._site import Site
from wec_estimation.drivers._wiring import Channel
from wec_estimation.io._samples import NS, floats, pack, set_stamps
from wec_estimation.msg import SampleBlock
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import Publishes


class DriverNode(WecNode):
    """Publishes from the driver's threads, so that no sample waits for the executor."""

    SOURCE = True
    _driver: Driver | None = None

    def site(self, settings: DriverParameters) -> Site:
        return site_for(settings, self.get_namespace(), self.get_name())

    def drive(self, driver: Driver) -> None:
        """Start reading. `deliver` is called with every new sample."""
        self._driver, self.system_clock = driver, SystemClock()
        driver.start(self.deliver)

    def deliver(self, times: Array, values: Array) -> None:
        raise NotImplementedError

    def health(self) -> Mapping[str, object]:
        if self._driver is None:
            return {}
        once_each = {text: key for key, text in self._driver.faults().items()}
        for text, key in once_each.items():
            self.problem(key, text, error=True)
        for key, text in self._driver.warnings().items():
            self.problem(key, text)
        return self._driver.figures()

    def shutdown(self) -> None:
        if self._driver is not None:
            self._driver.stop()


def channel_topics(name: str, meaning: str) -> tuple[Publishes, Publishes]:
    return (
        Publishes(name, JointState, f"{meaning}. What is not measured is left out of `name`"),
        Publishes(f"{name}_block", SampleBlock, f"The same, if `rate` is over {FASTEST_POLL:g} Hz"),
    )


class ChannelOutput:
    """Publishes some channels, sample by sample or in blocks, and never a NaN."""

    def __init__(
        self, node: DriverNode, topic: str, field: str, channels: Sequence[Channel], rate: float
    ) -> None:
        self._node, self._field = node, field
        self._names = [channel.name for channel in channels]
        self._units = [UNITS[channel.quantity] for channel in channels]
        self._in_blocks = rate > FASTEST_POLL
        self._output = node.publisher(f"{topic}_block" if self._in_blocks else topic)

    def publish(self, times: Array, values: Array) -> None:
        if not self._node.readers_are_connected():
            return
        measured = np.isfinite(values)
        if self._in_blocks:
            rows = measured.any(axis=1)
            if rows.any():
                self._publish_block(times[rows], values[rows])
            return
        for time, row, known in zip(times.tolist(), values, measured, strict=True):
            if names := [name for name, ok in zip(self._names, known, strict=True) if ok]:
                message = JointState(name=names)
                setattr(message, self._field, floats(row[known]))
                set_stamps(message, self._node.system_clock.nanoseconds(time))
                self._output.publish(message)

    def _publish_block(self, times: Array, values: Array) -> None:
        message = SampleBlock(names=self._names, units=self._units)
        message.values, message.valid = pack(values)
        first = self._node.system_clock.nanoseconds(float(times[0]))
        set_stamps(message, first + np.round((times - times[0]) * NS).astype(np.int64))
        self._output.publish(message)

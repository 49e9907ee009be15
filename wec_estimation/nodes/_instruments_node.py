"""The simulated instruments' node."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wec_estimation._params import Parameters, param
from wec_estimation.drivers._clock import SystemClock
from wec_estimation.drivers._rehearsal import rack_name
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import DeviceParameters, Serves
from wec_estimation.nodes._tank_link import TRUTH, make_tank, truth_message
from wec_estimation.simulation._tank_parameters import WaveParameters
from wec_estimation.simulation.instruments._rack import Rack
from wec_estimation.simulation.instruments._signals import Signals

_TRUTH_RATE = 100.0  # Hz
_LATEST_START = 10.0  # s, if no encoder is wired before


@dataclass(frozen=True)
class PullParameters(Parameters):
    pull_duration: float = param(
        2.0, "How long a pulled instrument or a hidden marker stays away", unit="s", low=0.0
    )


class InstrumentsNode(WecNode):
    """A simulated tank behind simulated instruments, which drivers with `simulate` read.

    It takes on the wiring of the drivers in its namespace. The waves start once the encoders are
    connected.
    """

    PARAMETERS = (DeviceParameters, WaveParameters, PullParameters)
    INTERFACE = (
        TRUTH,
        Serves("~/pull_encoders", "Unplug the encoders' instruments for a while"),
        Serves("~/pull_load_cells", "Unplug the load cells' instruments for a while"),
        Serves("~/pull_qualisys", "Cut the network to QTM for a while"),
        Serves("~/hide_markers", "Cover the markers for a while"),
    )
    CHANGEABLE = ("pull_duration",)
    SOURCE = True

    def setup(self) -> None:
        self._device = self.load_device()
        tank = make_tank(self, self._device, WaveParameters)
        self._signals = Signals(self._device, tank.truth_at, tank.parameters.calm)
        self._signals.begin(_LATEST_START)
        self._rack = Rack(rack_name(self.get_namespace()), self._signals, tank.parameters.seed)
        self._truth, self._system_clock = self.publisher(TRUTH.name), SystemClock()
        self._next = math.ceil(time.monotonic() * _TRUTH_RATE)
        self.serve("~/pull_encoders", lambda: self._interrupt("extension", "pull"))
        self.serve("~/pull_load_cells", lambda: self._interrupt("tension", "pull"))
        self.serve("~/pull_qualisys", lambda: self._interrupt("pose", "pull"))
        self.serve("~/hide_markers", lambda: self._interrupt("pose", "hide"))
        self.every(0.02, self._publish_truth)

    def health(self) -> Mapping[str, object]:
        return {
            "instruments": ", ".join(list(self._rack.instruments)),
            "run time (s)": max(0.0, time.monotonic() - self._signals.origin),
        }

    def shutdown(self) -> None:
        self._rack.close()

    def _interrupt(self, quantity: str, action: str) -> str:
        seconds = self.settings(PullParameters).pull_duration
        instruments = self._rack.measuring(quantity)
        for instrument in instruments.values():
            getattr(instrument, action)(seconds)
        return f"{', '.join(instruments)}: back in {seconds:g} s"

    def _publish_truth(self) -> None:
        end = math.floor(time.monotonic() * _TRUTH_RATE) + 1
        first, self._next = max(self._next, end - 5 * int(_TRUTH_RATE)), end
        if first < end:
            times = np.arange(first, end) / _TRUTH_RATE
            stamps = [self._system_clock.nanoseconds(seconds) for seconds in times.tolist()]
            self._truth.publish(truth_message(self._device, stamps, self._signals.truth(times)))

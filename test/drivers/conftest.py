"""Simulated instruments on a motion that is known in closed form."""

import contextlib
import time
import uuid

import numpy as np
import pytest

from wec_estimation._log import Log
from wec_estimation.drivers._rehearsal import Rehearsal
from wec_estimation.io._device_file import device_from_mapping
from wec_estimation.simulation.instruments._rack import Rack
from wec_estimation.simulation.instruments._signals import Signals

TETHERS = ("t1", "t2", "t3", "t4")
WAVES = {  # mean, amplitude and phase at 3 rad/s
    **{f"{name}.extension": (0.0, 0.05, index) for index, name in enumerate(TETHERS)},
    **{f"{name}.tension": (50.0, 30.0, index) for index, name in enumerate(TETHERS)},
    "elevation": (0.0, 0.06, 0.5),
    "surge.position": (0.0, 0.04, 0.0),
    "sway.position": (0.0, 0.01, 1.0),
    "heave.position": (0.0, 0.05, 2.0),
    "roll.position": (0.0, 0.1, 3.0),
    "pitch.position": (0.0, 0.3, 4.0),
    "yaw.position": (0.0, 0.2, 5.0),
}


def wait_until(condition, timeout=30.0):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


class Record(list):
    """What a driver delivered."""

    def __call__(self, times, values):
        self.append((times, values))

    def take(self, count, complete=True):
        """Wait for new rows, by default with every column measured."""
        first = len(self)

        def rows():
            if not (new := self[first:]):
                return None
            times, values = (np.concatenate(part) for part in zip(*new, strict=True))
            kept = np.isfinite(values).all(axis=1) | (not complete)
            return (times[kept], values[kept]) if kept.sum() >= count else None

        return wait_until(rows)

    @property
    def times(self):
        return np.concatenate([times for times, _ in self])


class Lab(contextlib.ExitStack):
    tethers = TETHERS
    wait_until = staticmethod(wait_until)

    def start(self, driver):
        record = Record()
        driver.start(record)
        self.callback(driver.stop)
        return record

    def rehearse(self, moving=True):
        """Start simulated instruments, and return the site at which drivers find them."""
        tethers = [{"name": n, "anchor": [1, 0, -1], "attachment": [0, 0, 0]} for n in TETHERS]
        device = device_from_mapping({"dofs": ["heave"], "mass": 1, "tethers": tethers}, "lab")
        self._size, self.name = float(moving), uuid.uuid4().hex
        self.signals = Signals(device, self._waves)
        self.signals.origin = time.monotonic() - 1.0
        self.rack = self.enter_context(Rack(self.name, self.signals))
        return Rehearsal(self.name, "node")

    def truth(self, times, names):
        return self._waves(times - self.signals.origin).stack(names)

    def lag(self, times, values, names):
        """Fit each column as the truth, delayed and shifted. Return delays, shifts and residual."""
        exact = self.truth(times, names)
        slopes = (self.truth(times + 1e-6, names) - exact) / 1e-6
        fits = []
        for slope, error in zip(slopes.T, (values - exact).T, strict=True):
            design = np.column_stack([-slope, np.ones(len(slope))])
            found = np.linalg.lstsq(design, error, rcond=None)[0]
            fits.append((*found, np.std(error - design @ found)))
        return np.array(fits).T

    def _waves(self, seconds):
        columns = {
            name: mean + self._size * amplitude * np.sin(3 * seconds + phase)
            for name, (mean, amplitude, phase) in WAVES.items()
        }
        return Log(seconds, columns)


@pytest.fixture
def lab():
    for library in ("serial", "pymodbus", "qtm_rt", "nidaqmx"):
        pytest.importorskip(library, reason="install the extra: pip install '.[drivers]'")
    with Lab() as instruments:
        yield instruments

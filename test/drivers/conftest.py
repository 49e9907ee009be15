"""Simulated instruments on a motion that is known in closed form."""

import contextlib
import re
import time
import uuid
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from wec_estimation._log import Log
from wec_estimation.drivers._modbus import Register
from wec_estimation.drivers._rehearsal import Rehearsal
from wec_estimation.io._device_file import device_from_mapping
from wec_estimation.simulation.instruments._e201 import E201Server
from wec_estimation.simulation.instruments._modbus import ModbusServer
from wec_estimation.simulation.instruments._qtm import QtmServer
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


@pytest.fixture
def manual(tmp_path):
    """The manual's YAML examples, by the name in their first line. The files are in `tmp_path`."""
    docs = Path(__file__).parents[2] / "docs"
    text = "".join((docs / name).read_text() for name in ("tank-day.md", "instruments.md"))
    examples = {}
    for content, name in re.findall(r"```yaml\n(# (\S+)\n.*?)```", text, re.DOTALL):
        examples[name] = yaml.safe_load(content)
        if name.endswith(".yaml"):
            (tmp_path / name).write_text(content)
    return examples


@pytest.fixture
def hardware(lab, manual, tmp_path):
    """The manual's float on instruments that the drivers take for real ones.

    `parameters` has each driver's wiring. Set `counts`, `loads` and `place` to change a reading.
    """
    rig = SimpleNamespace(counts=[4000, 5000, -6000], place=np.array([[2.0, 1.0, 0.0]]))
    rig.encoders = [
        lab.enter_context(E201Server(lambda at=at: (time.monotonic(), rig.counts[at])))
        for at in range(3)
    ]
    rig.loads = [700, 800, 900, 250]  # the last is the wave gauge
    rig.amplifier = amplifier = lab.enter_context(ModbusServer())
    amplifier.on_read = lambda: [
        amplifier.set(Register(register=2 * at), load) for at, load in enumerate(rig.loads)
    ]
    rig.qtm = lab.enter_context(QtmServer(["float"], lambda _: (rig.place, np.eye(3)[None])))
    cells = [f"modbus {amplifier.address} register={2 * at}" for at in range(4)]
    rig.parameters = {
        "encoders": {
            "inputs": [f"e201 {server.address}" for server in rig.encoders],
            "drum_radius": 0.05 / np.pi,
            "counts_per_turn": 1e4,  # so a count is 0.01 mm
            "rate": 50.0,
        },
        "load_cells": {
            "inputs": cells[:3],
            "gain": 0.01,
            "wave_gauge": cells[3],
            "wave_gauge_gain": 0.001,
            "rate": 50.0,
        },
        "qualisys": {"port": int(rig.qtm.address.split(":")[1])},
    }
    for name, parameters in rig.parameters.items():
        parameters["zero_file"] = str(tmp_path / "zeros" / f"{name}.yaml")
    return rig

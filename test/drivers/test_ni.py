"""NI cards through the real `nidaqmx.Task`, with a simulated card in place of NI's library."""

import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from wec_estimation.drivers import _ni
from wec_estimation.drivers._acquisition import Encoders, LoadCells
from wec_estimation.drivers._parameters import EncoderParameters, LoadCellParameters
from wec_estimation.drivers._site import Site
from wec_estimation.simulation.instruments._ni import CardError

EXTENSIONS = [f"t{number}.extension" for number in range(1, 5)]
TENSIONS = [f"t{number}.tension" for number in range(1, 5)]
COUNT = 2 * np.pi * 0.025 / 2**16  # m


def encoders(lab, site, option="", **change):
    values = {
        "inputs": [f"ni Dev1/ctr{index} {option}" for index in range(4)],
        "drum_radius": 0.025,
        "counts_per_turn": 2**16,
        "sign": [1, -1, 1, 1],
    }
    return Encoders(EncoderParameters(**values | change), lab.tethers, site)


def load_cells(lab, site, **change):
    # 80 N is 8 V, which nidaqmx's default range would clip.
    values = {"inputs": [f"ni Dev1/ai{index}" for index in range(4)], "gain": 10.0}
    return LoadCells(LoadCellParameters(**values | change), lab.tethers, site)


def test_two_drivers_on_one_card_give_every_sample_at_its_time(lab):
    site = lab.rehearse()
    cells = lab.start(load_cells(lab, site, rate=2000))
    cells.take(1)
    counts = lab.start(encoders(lab, site, rate=2000))  # the clock is already running
    counts.take(1)
    for record, names, step in [(counts, EXTENSIONS, COUNT), (cells, TENSIONS, 0.003)]:
        times, values = record.take(1000)
        delays, _, residual = lab.lag(times, values, names)
        assert np.diff(times) == pytest.approx(0.0005, abs=0.0004)
        assert np.abs(delays).max() < 0.003
        assert residual.max() < 30 * step
        # One rotating vector feeds all four, so they satisfy this only if sampled together.
        a, b, c, _ = (values - values.mean(axis=0)).T
        assert np.abs(a + c - 2 * np.cos(1) * b).max() < 5 * step


def test_counters_wait_for_the_load_cells_clock_and_keep_counting_without_it(lab):
    site = lab.rehearse()
    counters = encoders(lab, site)
    record = lab.start(counters)
    shifts = []
    for _ in range(2):
        cells = load_cells(lab, site)
        lab.start(cells)
        record.take(20)
        times, values = record.take(20)
        shifts.append((values - lab.truth(times, EXTENSIONS)).mean(axis=0))
        cells.stop()
        assert "start the load-cell node" in lab.wait_until(counters.faults)["ni Dev1"]
    assert shifts[1] == pytest.approx(shifts[0], abs=0.001)
    assert "call `zero`" in counters.warnings()["position"]


def test_a_reader_that_falls_behind_reports_the_gap_and_loses_no_count(lab, monkeypatch):
    monkeypatch.setattr(_ni, "_BUFFER", 0.6)
    counters, rows = encoders(lab, lab.rehearse(), "clock=own", rate=2000), []
    may_go = threading.Event()
    may_go.set()
    counters.start(lambda *samples: (rows.append(samples), may_go.wait()))
    lab.callback(counters.stop)
    lab.callback(may_go.set)
    lab.wait_until(lambda: len(rows) > 10)
    may_go.clear()
    lab.wait_until(lambda: time.monotonic() > rows[-1][0][-1] + 0.8)
    before = len(rows)
    may_go.set()
    lab.wait_until(lambda: len(rows) > before + 10)
    assert "buffer overflows" in counters.warnings()["ni Dev1 data"]
    times, values = (np.concatenate(part) for part in zip(*list(rows), strict=True))
    assert np.diff(times).max() > 0.5
    assert np.ptp(values - lab.truth(times, EXTENSIONS), axis=0).max() < 0.002
    a, b, c, _ = values.T  # they are still sampled together
    assert np.ptp(a + c - 2 * np.cos(1) * b) < 5 * COUNT


@pytest.mark.parametrize("code", [-200279, -200361])
def test_an_overflow_of_the_card_restarts_reports_the_gap_and_keeps_the_position(lab, code):
    counters = encoders(lab, lab.rehearse(moving=False), "clock=own", rate=2000)
    record = lab.start(counters)
    record.take(1)
    card = lab.rack.instruments["ni Dev1"]
    with card.lock:
        # The first drum turns by 1000 counts, which no sample has shown when the task fails.
        card.sensors["Dev1/ctr0"] = SimpleNamespace(at=lambda times: 0 * times[:, None] + 1000)
        lab.rack._wire = lambda _, address, __: address
        card.running[0].failure = CardError("Overflow.", code)
    lab.wait_until(lambda: "buffer overflows" in counters.warnings().get("ni Dev1 data", ""))
    assert record.take(1)[1][-1] == pytest.approx([1000 * COUNT, 0, 0, 0])
    assert "position" not in counters.warnings()


def test_a_zero_survives_a_restart_although_the_count_does_not(lab, tmp_path):
    site = lab.rehearse(moving=False)
    saved = Site(tmp_path / "zeros.yaml")
    site.load, site.save = saved.load, saved.save
    counters = encoders(lab, site, "clock=own", offset=0.02)
    record = lab.start(counters)
    assert record.take(60)[1][-1] == pytest.approx([0.02] * 4)
    counters.zero()
    counters.stop()
    again = encoders(lab, site, "clock=own", offset=0.02)
    assert lab.start(again).take(30)[1][-1] == pytest.approx([0] * 4)
    assert "position" not in again.warnings()


def test_a_wave_gauge_a_short_trigger_and_a_clipped_input(lab):
    site = lab.rehearse()
    inputs = [f"ni Dev1/ai{index} range={1 if index == 3 else 10}" for index in range(4)]
    extras = {"wave_gauge": "ni Dev1/ai4", "wave_gauge_gain": -0.01, "trigger": "ni Dev1/ai5"}
    cells = load_cells(lab, site, inputs=inputs, **extras)
    record = lab.start(cells)
    record.take(1, complete=False)
    edge = record.times[-1] + 0.3033

    class Pulse:
        def at(self, times):
            return 12.0 * ((times >= edge) & (times < edge + 0.001))[:, None]

    lab.rack.instruments["ni Dev1"].sensors["Dev1/ai5"] = Pulse()
    record.take(10, complete=False)
    times, values = record.take(50, complete=False)
    assert np.isnan(values[:, 3]).all()
    assert "left out: t4;" in cells.warnings()["saturation"]
    assert values[:, 4] == pytest.approx(lab.truth(times, ["elevation"])[:, 0], abs=0.001)
    assert set(values[:, 5]) == {0, 1}
    assert times[values[:, 5] == 1] == pytest.approx(edge + 0.005, abs=0.011)


def test_a_reserved_card_and_a_missing_card_are_explained(lab):
    site = lab.rehearse()
    counters = encoders(lab, site, "clock=own")
    lab.start(counters).take(1)
    cells = load_cells(lab, site)
    lab.start(cells)
    assert "reserved by another task (DAQmx -50103)" in lab.wait_until(cells.faults)["ni Dev1"]
    lab.rack.instruments["ni Dev1"].pull(60)
    lab.wait_until(lambda: "no such card (DAQmx -200220)" in str(counters.faults()))


def test_a_missing_ni_driver_is_explained(lab, monkeypatch, tmp_path):
    import nidaqmx

    def no_library(*_):
        raise nidaqmx.errors.DaqNotFoundError("Could not find an installation of NI-DAQmx.")

    monkeypatch.setattr(nidaqmx.utils, "_select_interpreter", no_library)
    cells = load_cells(lab, Site(tmp_path / "zeros.yaml"))
    lab.start(cells)
    assert "NI-DAQmx driver is not installed" in lab.wait_until(cells.faults)["ni Dev1"]


def test_mixed_back_ends_share_their_stamps_and_outlast_each_other(lab):
    site = lab.rehearse()
    inputs = ["ni Dev1/ctr0", "e201 /dev/a", "ni Dev2/ctr0 clock=own", "e201 /dev/b"]
    counters = encoders(lab, site, inputs=inputs)
    inputs = ["ni Dev1/ai0", "modbus 127.0.0.1", "ni Dev1/ai1", "modbus /dev/c parity=N"]
    records = (
        lab.start(counters),
        lab.start(load_cells(lab, site, inputs=inputs, gain=[10, 1e-3] * 2)),
    )
    for record, names in zip(records, (EXTENSIONS, TENSIONS), strict=True):
        record.take(1)
        times, values = record.take(40)
        assert 100 * times == pytest.approx(np.round(100 * times), abs=1e-4)
        assert np.abs(lab.lag(times, values, names)[0]).max() < 0.01

    lab.rack.instruments["e201 /dev/a"].pull(60)
    lab.wait_until(lambda: "e201 /dev/a" in counters.faults())
    values = records[0].take(30, complete=False)[1][-20:]
    assert np.isfinite(values).any(axis=0).tolist() == [True, False, True, True]
    lab.rack.instruments["e201 /dev/a"].pull(0)
    times, values = records[0].take(10)
    assert values[:, 1] == pytest.approx(lab.truth(times, EXTENSIONS)[:, 1], abs=0.002)

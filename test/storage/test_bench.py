"""The shipped benches: run, recorded and replayed."""

import ast
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wec_estimation._scores import smooth_index
from wec_estimation.io._bench import load_bench
from wec_estimation.io._config import config_folder
from wec_estimation.io._device_file import load_device
from wec_estimation.io._recording import Recording
from wec_estimation.io._storage_file import load_store
from wec_estimation.simulation._tank import Tank
from wec_estimation.storage._smoother import Rerun


def plotted():
    """Yield the topic and field of each curve in the rqt perspective."""
    manager = json.loads((config_folder() / "emulator.perspective").read_text())["groups"][
        "pluginmanager"
    ]
    for number in ast.literal_eval(manager["keys"]["running-plugins"]["repr"])["rqt_plot/Plot"]:
        keys = manager["groups"][f"plugin__rqt_plot__Plot__{number}"]["groups"]["plugin"]["keys"]
        yield from (curve.rsplit("/", 1) for curve in ast.literal_eval(keys["topics"]["repr"]))


def test_the_emulator_bench_feeds_each_plot_and_replays_from_its_bag(ros, messages, storage_file):
    bag, again = ros.folder / "bag", ros.folder / "again"
    settings = (
        "emulator.ramp=0",
        "power_forecaster.product=corrected",
        "power_forecaster.horizon=1",
    )
    options = [word for setting in settings for word in ("--set", setting)]
    live = ros.wec("run", "emulator", "--storage", storage_file, "-o", bag, *options)
    ros.wait_until(lambda: ros.node.count_publishers("/storage/state"), "the converter")
    curves, heard = list(plotted()), {}
    for topic in {topic for topic, _ in curves}:
        (kind,) = ros.wait_until(lambda t=topic: dict(ros.node.get_topic_names_and_types()).get(t))
        heard[topic] = ros.listen(topic, getattr(messages, kind.rpartition("/")[2]))
    assert len(curves) == 7
    ros.wait_until(
        lambda: all(len({getattr(m, f) for m in heard[t]}) > 50 for t, f in curves), "each curve"
    )
    ros.diagnostic(
        "controller", lambda s: s.level == 0 and int(s.values["power/forecast received"])
    )
    assert live.stop() == 0

    storage_file.unlink()  # the bag carries it
    replay = ros.wec("run", "--replay", bag, "--speed", 2, "-o", again)
    assert ros.finish(replay) == 0, replay.output
    with Recording(bag) as first, Recording(again) as second:
        assert second.nodes["converter"].files["storage"]["capacitance"] == 3
        assert_array_equal(first.log("power/wec")["power"], second.log("power/wec")["power"])
        voltages = [run.log("storage/state")["voltage"][:75] for run in (first, second)]
        assert first.log("storage/command")["power"][-1] == 0
    assert np.ptp(voltages[0]) > 0
    assert_allclose(*voltages, atol=1.0)


@pytest.mark.parametrize(("simulate", "converter"), [(True, "converter"), (False, "modbus_bridge")])
def test_the_modbus_bench_has_one_converter_at_a_time(messages, simulate, converter):
    from wec_estimation.nodes._choices import Choices
    from wec_estimation.nodes._plan import plan

    nodes = plan(load_bench("emulator_modbus"), Choices(simulate=simulate))
    assert [node.kind for node in nodes] == ["emulator", "forecaster", "controller", converter]


def test_the_wave_tanks_store_suits_its_model():
    shared, time = load_bench("wave_tank").shared, np.arange(0, 40, 0.05)
    power, store = (
        Tank(load_device(shared["device"])).truth_at(time)["power"],
        load_store(shared["storage"]),
    )
    run = Rerun([None] * len(time), store).run(time, power)
    assert smooth_index(power[200:]) < 0 and run.index(10) > 50
    assert np.ptp(run.voltage) > 0.1 * (store.max_voltage - store.min_voltage)

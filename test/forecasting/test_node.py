"""The forecaster node, over DDS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wec_estimation._errors import InputError
from wec_estimation.forecasting._factory import make_product_forecaster
from wec_estimation.io._csv_writer import write_csv
from wec_estimation.io._logs import read_log
from wec_estimation.io._samples import NS, floats, set_stamps, stamp_of

START = 1_700_000_000 * NS
OPTIONS = {"horizon": 1.0, "step": 0.2}


def send(publisher, message, times):
    set_stamps(message, START + np.round(np.asarray(times) * NS).astype(np.int64))
    publisher.publish(message)


def test_a_node_process_gives_the_commands_numbers_on_each_loop(
    ros, messages, waves, wec, tmp_path
):
    time, surge = waves(20, 0.01)
    forces = np.column_stack([surge, 900 * waves(20, 0.01, seed=1)[1]])
    log, out = tmp_path / "log.csv", tmp_path / "out.csv"
    write_csv(log, {"time": time, "heave.excitation": forces[:, 1]})
    wec("forecast", log, "--column", "heave.excitation", "--horizon", 4, "-o", out)
    expected = read_log(out)

    node = ros.start("forecaster", horizon=4.0)
    got = ros.listen("excitation/forecast", messages.Forecast)
    publisher = ros.publisher("excitation/estimate", messages.ExcitationEstimate)
    ros.diagnostic("forecaster")
    for loop in (1, 2):
        for rows in np.split(np.arange(len(time)), 80):
            block = messages.ExcitationEstimate(dofs=["surge", "heave"])
            block.excitation = floats(forces[rows])
            send(publisher, block, time[rows])
        ros.wait_until(lambda loop=loop: len(got) == loop * len(expected), "every forecast")
        made = got[-len(expected) :]
        assert list(made[0].names) == ["surge.excitation", "heave.excitation"]
        assert_allclose([(stamp_of(m) - START) / NS for m in made], expected.time, atol=1e-9)
        for field, column in (("mean", "lead_7"), ("std", "lead_7_std")):
            values = [getattr(m, field)[m.leads + 6] for m in made]
            assert_allclose(values, expected[column], rtol=1e-7, atol=1e-6)
    ros.diagnostic("forecaster", lambda s: "heave.excitation trusted_horizon" in s.values)
    assert node.stop() == 0


@pytest.mark.parametrize("source", ["power", "product", "velocity", "elevation", "blocks"])
def test_each_signal_is_read_from_its_topic(ros, messages, waves, forecasts, source):
    from sensor_msgs.msg import JointState

    time, values = waves(12, 0.1)
    values[50] = np.nan
    signal, topic, make = {
        "power": ("power", "power/wec", lambda x: messages.Power(power=x)),
        "product": (
            "power",
            "body/state",
            lambda x: messages.BodyState(dofs=["heave"], velocity=[x], pto_force=[-2 * x]),
        ),
        "velocity": (
            "velocity",
            "excitation/estimate",
            lambda x: messages.ExcitationEstimate(dofs=["heave"], velocity=[x]),
        ),
        "elevation": (
            "elevation",
            "waves/signals",
            lambda x: JointState(name=["trigger", "elevation"], position=[1.0, x]),
        ),
        "blocks": (
            "elevation",
            "waves/signals_block",
            lambda x: messages.SampleBlock(names=["trigger", "elevation"], values=[1.0, x]),
        ),
    }[source]
    product = "corrected" if source == "product" else "none"
    expected = forecasts(time, values, **OPTIONS)
    if source == "product":
        forecaster = make_product_forecaster(**OPTIONS)
        expected = forecasts(time, -2 * values, values, forecaster=forecaster)
    ros.add("forecaster", signal=signal, product=product, **OPTIONS)
    got = ros.listen(f"{signal}/forecast", messages.Forecast)
    publisher = ros.publisher(topic, type(make(0.0)))
    for stamp, value in zip(time, values.tolist(), strict=True):
        send(publisher, make(value), stamp)
    ros.wait_until(lambda: len(got) == len(expected.made), "every forecast")
    assert_allclose([message.mean for message in got], expected.mean, atol=1e-6)
    assert_allclose(got[-1].fit, expected.made[-1].fit, atol=1e-3)
    assert list(got[-1].trusted_horizon) == [expected.made[-1].trusted_horizon]


def test_bad_messages_and_parameters_are_refused_and_the_node_carries_on(ros, messages):
    with pytest.raises(InputError, match="set signal to power"):
        ros.add("forecaster", product="plain")
    ros.add("forecaster", **OPTIONS)
    got = ros.listen("excitation/forecast", messages.Forecast)
    publisher = ros.publisher("excitation/estimate", messages.ExcitationEstimate)
    send(publisher, messages.ExcitationEstimate(dofs=["heave"], excitation=[1.0, 2.0]), 0.0)
    ros.diagnostic("forecaster", lambda status: "correct the publisher" in status.message)
    assert "longer than the horizon" in ros.set_parameter("forecaster", "step", 5.0).reason
    assert ros.set_parameter("forecaster", "horizon", 2.0).successful
    assert ros.call("forecaster/reset").success
    for index in range(1, 20):
        send(publisher, messages.ExcitationEstimate(dofs=["heave"], excitation=[1.0]), index / 10)
    ros.wait_until(lambda: got, "a forecast")
    assert (got[0].leads, got[0].mean[0]) == (10, 1.0)

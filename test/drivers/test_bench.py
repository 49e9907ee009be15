"""Whole benches on the simulated instruments, while these are pulled."""

import array
import time

import numpy as np
from live_chain import LIGHT, wait_for_news

from wec_estimation.io._samples import stamp_of

SOURCES = {
    "encoders": "tethers/extension",
    "load_cells": "tethers/tension",
    "qualisys": "mocap/pose",
}


def has_nan(value):
    if hasattr(value, "get_fields_and_field_types"):
        return any(has_nan(getattr(value, name)) for name in value.get_fields_and_field_types())
    if isinstance(value, list):
        return any(has_nan(item) for item in value)
    return isinstance(value, float | array.array | np.ndarray) and not np.isfinite(value).all()


def listen_to_everything(ros):
    from wec_estimation.nodes._interface import message_class

    wanted = {*SOURCES.values(), "body/state", "excitation/estimate", "excitation/forecast"}

    def published():
        found = {
            name[1:]: kinds[0]
            for name, kinds in ros.node.get_topic_names_and_types()
            if ros.node.count_publishers(name) and name != "/parameter_events"
        }
        return found if wanted <= found.keys() else None

    topics = {}
    for name, kind in ros.wait_until(published, "the bench's topics").items():
        # A short queue, so that on a busy computer this probe skips rather than falls behind.
        ros.node.create_subscription(
            message_class(kind), name, topics.setdefault(name, []).append, 20
        )
    ros.wait_until(lambda: all(topics[name] for name in SOURCES.values()), "every instrument")
    return topics


def wait_for_good_estimate(ros, topics):
    estimates = topics["excitation/estimate"]
    wait_for_news(ros, estimates, "a good estimate", lambda last: last.status[-1] == last.OK)


def pull(ros, topics, node):
    """Return the driver's diagnostic, once the instrument is back."""
    ros.diagnostic(node, lambda status: status.level < 2)
    assert ros.call(f"instruments/pull_{node}").success
    pulled = time.time_ns()
    status = ros.diagnostic(node, lambda status: status.level == 2)
    ros.wait_until(lambda: stamp_of(topics[SOURCES[node]][-1]) > pulled + 2e9, f"{node} again")
    return status


def check_streams(topics):
    for name, received in topics.items():
        assert not has_nan(received), name
    for name in (*SOURCES.values(), "body/state", "excitation/estimate"):
        assert (np.diff([stamp_of(message) for message in topics[name]]) > 0).all(), name
    figures = [item.value for report in topics["diagnostics"] for item in report.status[0].values]
    assert "nan" not in figures


def test_the_bench_rides_out_every_pull_with_no_nan_and_no_restart(ros, lab):
    bench = ros.start_bench("wave_tank", simulate=True, set=LIGHT)
    topics = listen_to_everything(ros)
    wait_for_good_estimate(ros, topics)
    for node, instrument in zip(SOURCES, ("e201", "modbus", "qualisys"), strict=True):
        assert instrument in pull(ros, topics, node).message
    wait_for_good_estimate(ros, topics)
    for node in SOURCES:
        status = ros.diagnostic(node, lambda status: status.level < 2)
        assert status.values["errors"] == status.values["restarts"] == "0"
    assert not [name for name, process in bench.items() if process.poll() is not None]
    check_streams(topics)


def test_the_manuals_bench_shares_a_card_between_launched_processes(ros, lab, manual, tmp_path):
    launch = ros.launch(
        "wave_tank", bench=tmp_path / "bench.yaml", simulate=True, set=",".join(LIGHT)
    )
    topics = listen_to_everything(ros)
    wait_for_good_estimate(ros, topics)
    assert "ni Dev1" in pull(ros, topics, "load_cells").message
    extensions = topics["tethers/extension"]
    ros.diagnostic("encoders", lambda status: status.values["ni Dev1 outages"] != "0")
    ros.wait_until(lambda: extensions[-1].name == ["bow", "port", "starboard"], "every encoder")
    wait_for_good_estimate(ros, topics)
    assert topics["waves/signals"][-1].name == ["elevation", "trigger"]
    assert "has died" not in launch.output
    check_streams(topics)

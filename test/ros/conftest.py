"""One recorded run of the simulated bench, shared by the tests of bags and replays."""

from collections import namedtuple

import pytest
from ros_fixtures import private_ros

Run = namedtuple("Run", "bag output status reset side_topics")


@pytest.fixture(scope="session")
def live(messages, tmp_path_factory):
    """`wec run` in the namespace `rig`, with two estimators, one reset and then Ctrl-C."""
    folder = tmp_path_factory.mktemp("live")
    light = (
        "encoders.rate=50",
        "load_cells.rate=50",
        "transform.max_wait=10",
        "instruments.ramp=0",
    )
    with private_ros(folder) as ros:
        bench = ros.wec(
            *("run", "wave_tank", "--simulate", "--namespace", "rig", "-o", folder / "bag"),
            *("--method", "periodic,stochastic", "--set", "estimator.oscillators=4"),
            *(f"--set={item}" for item in light),
        )
        got = ros.listen("rig/excitation/estimate", messages.ExcitationEstimate)
        ros.wait_until(lambda: len(got) > 60 and got[-1].position[2], "pitch, from the cameras")
        reset, count = ros.call("rig/estimator/reset"), len(got)
        ros.wait_until(lambda: len(got) > count + 100, "estimates after the reset")
        published = ros.node.get_publisher_names_and_types_by_node("estimator_stochastic", "/rig")
        status = bench.stop()
    return Run(folder / "bag", bench.output, status, reset, {name for name, _ in published})

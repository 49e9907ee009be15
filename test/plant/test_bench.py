"""The simulated wave-tank bench, from instrument bytes to the estimate and the displays."""

import ast
import json
import re
from pathlib import Path

import numpy as np
import yaml
from live_chain import forces

from wec_estimation._scores import gof
from wec_estimation.io._samples import NS, stamp_of

CONFIG = Path(__file__).parents[2] / "config"
DISPLAY_TYPES = {
    "rviz_default_plugins/MarkerArray": "visualization_msgs/msg/MarkerArray",
    "rviz_default_plugins/Pose": "geometry_msgs/msg/PoseStamped",
}
SETTLING, SCORED = 8, 10  # s


def next_message(ros, topic):
    """Return a topic's type by the running graph, and a message of it."""
    from wec_estimation.nodes._interface import message_class

    ros.wait_until(lambda: ros.node.count_publishers(topic), f"a publisher of {topic}")
    (kind,) = {info.topic_type for info in ros.node.get_publishers_info_by_topic(topic)}
    received = []
    subscription = ros.node.create_subscription(message_class(kind), topic, received.append, 5)
    ros.wait_until(lambda: received, f"a message on {topic}")
    ros.node.destroy_subscription(subscription)
    return kind, received[0]


def check_rviz(ros):
    manager = yaml.safe_load((CONFIG / "wave_tank.rviz").read_text())["Visualization Manager"]
    displays = [display for display in manager["Displays"] if "Topic" in display]
    assert {display["Class"] for display in displays} == set(DISPLAY_TYPES)
    for display in displays:
        # A default subscription is reliable and volatile, so no file can ask for more.
        assert display["Topic"]["Durability Policy"] == "Volatile"
        kind, message = next_message(ros, "/" + display["Topic"]["Value"])
        assert kind == DISPLAY_TYPES[display["Class"]]
        frames = {part.header.frame_id for part in getattr(message, "markers", [message])}
        assert frames == {manager["Global Options"]["Fixed Frame"]}


def check_rqt(ros):
    manager = json.loads((CONFIG / "wave_tank.perspective").read_text())["groups"]["pluginmanager"]
    plugins = ast.literal_eval(manager["keys"]["running-plugins"]["repr"])
    assert set(plugins) == {"rqt_plot/Plot", "rqt_runtime_monitor/RuntimeMonitor"}
    assert next_message(ros, "/diagnostics")[0] == "diagnostic_msgs/msg/DiagnosticArray"
    for number in plugins["rqt_plot/Plot"]:
        keys = manager["groups"][f"plugin__rqt_plot__Plot__{number}"]["groups"]["plugin"]["keys"]
        for path in ast.literal_eval(keys["topics"]["repr"]):
            # rqt_plot takes the first topic that begins the path, so only one may.
            names = [name for name, _ in ros.node.get_topic_names_and_types()]
            (topic,) = [name for name in names if path.startswith(f"{name}/")]
            value = next_message(ros, topic)[1]
            for field, index in re.findall(r"/(\w+)(?:\[(\d+)\])?", path[len(topic) :]):
                value = getattr(value, field)[int(index)] if index else getattr(value, field)
            assert isinstance(value, float), path


def test_the_bench_estimates_the_force_and_feeds_every_display(ros, messages):
    settings = ["--set=instruments.ramp=1", "--set=transform.max_wait=2"]  # for a loaded machine
    ros.wec("run", "wave_tank", "--simulate", *settings, cwd=ros.folder)
    truths = ros.listen("truth/excitation", messages.ExcitationEstimate)
    estimates = ros.listen("excitation/estimate", messages.ExcitationEstimate)
    first = stamp_of(ros.wait_until(lambda: estimates, "an estimate")[0])
    ros.wait_until(lambda: stamp_of(estimates[-1]) > first + 3 * NS, "the sensors to settle")
    check_rviz(ros)
    check_rqt(ros)

    end = first + (SETTLING + SCORED) * NS
    ros.wait_until(lambda: min(stamp_of(truths[-1]), stamp_of(estimates[-1])) > end, "the run")
    (true_stamps, true), (stamps, estimate) = forces(truths), forces(estimates)
    true_time, time = (true_stamps - first) / NS, (stamps - first) / NS
    scored = (time >= SETTLING) & (time < SETTLING + SCORED)
    assert estimates[0].dofs[:2] == ["surge", "heave"] and scored.sum() > 90 * SCORED
    for j in range(2):
        assert gof(np.interp(time[scored], true_time, true[:, j]), estimate[scored, j]) >= 0.95

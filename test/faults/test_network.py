"""Drivers on one host and the estimator on another: two network namespaces and a cable."""

import json
import os
import shutil
import subprocess
import sys
import time
import uuid

import numpy as np
import pytest
from live_chain import LIGHT

from wec_estimation._scores import gof
from wec_estimation.io._recording import Recording
from wec_estimation.io._samples import NS

# The probe of the `ros` fixture is on neither host, so this watches from the estimator's.
WATCHER = """
import json, rclpy
from diagnostic_msgs.msg import DiagnosticArray
def show(message):
    for status in message.status:
        values = {item.key: item.value for item in status.values}
        print(json.dumps([status.name, status.message, values]), flush=True)
rclpy.init()
node = rclpy.create_node("watcher")
node.create_subscription(DiagnosticArray, "/diagnostics", show, 100)
rclpy.spin(node)
"""
# Multicast stays on the cable. Without shared memory, the cable is the only way.
NETWORK = ("ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "ROS_LOCALHOST_ONLY=0")
NETWORK += ("FASTDDS_BUILTIN_TRANSPORTS=UDPv4",)


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True)


@pytest.fixture
def hosts():
    names, made = [f"wec-{uuid.uuid4().hex[:8]}" for _ in range(2)], []
    try:
        try:
            if not shutil.which("ip"):
                pytest.skip("needs the command `ip`, from iproute2")
            for name in names:
                ip(f"netns add {name}")
                made.append(name)
            ip(f"-n {names[0]} link add cable type veth peer name cable netns {names[1]}")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"needs the privilege to make network namespaces: {error.stderr.decode()}")
        for number, name in enumerate(names, 1):
            ip(f"-n {name} address add 192.0.2.{number}/24 dev cable")
            for link in ("lo", "cable"):
                ip(f"-n {name} link set {link} up")
            ip(f"-n {name} route add default dev cable")
        yield names
    finally:
        for name in made:
            ip(f"netns delete {name}")


def test_the_chain_recovers_when_a_cut_link_is_restored(hosts, ros, tmp_path):
    def on(host, *command):
        return ros.run("ip", "netns", "exec", host, "env", *NETWORK, *command)

    def bench(host, nodes, *options):
        path = tmp_path / f"{host}.yaml"
        path.write_text(json.dumps({"device": "wavesub", "nodes": dict.fromkeys(nodes)}))
        settings = [f"--set={item}" for item in LIGHT if item.partition(".")[0] in nodes]
        return on(host, sys.executable, "-m", "wec_estimation", "run", path, *settings, *options)

    def wait_for(node, condition):
        seen = len(watcher.output)

        def is_met():
            lines = watcher.output[seen:].split("\n")[:-1]
            said = (json.loads(line) for line in lines if line.startswith(f'["/{node}"'))
            return any(condition(message, values) for _, message, values in said)

        ros.wait_until(is_met, f"news of {node}")

    def is_good(message, values):
        age = float(values.get("body/state age (s)", "inf"))
        return message == values["status"] == "ok" and age < 2

    waves = [f"--set=instruments.{item}" for item in ("sea=regular", "period=1.5", "ramp=1")]
    drivers = ("instruments", "encoders", "load_cells", "qualisys")
    watcher = on(hosts[1], sys.executable, "-c", WATCHER)
    tank = bench(hosts[0], drivers, "--simulate", *waves, "-o", tmp_path / "tank")
    office = bench(hosts[1], ("transform", "estimator"), "-o", tmp_path / "office")
    wait_for("estimator", is_good)
    ip(f"-n {hosts[0]} link set cable down")
    wait_for("transform", lambda message, _: "tethers/extension is stale" in message)
    time.sleep(float(os.environ.get("WEC_OUTAGE", 2)))
    ip(f"-n {hosts[0]} link set cable up")
    ip(f"-n {hosts[0]} route add default dev cable")
    wait_for("estimator", is_good)
    back = time.time_ns()
    wait_for("estimator", lambda *said: time.time_ns() > back + 6 * NS and is_good(*said))
    assert office.stop() == tank.stop() == 0

    with Recording(tmp_path / "tank") as there, Recording(tmp_path / "office") as here:
        truth, estimate = there.log("truth/excitation"), here.log("excitation/estimate")
        estimate = estimate.rows(estimate.time > estimate.time[-1] - 3)
        at = estimate.time + (here.origin - there.origin) / NS
    for name in ("surge.excitation", "heave.excitation"):
        assert gof(np.interp(at, truth.time, truth[name]), estimate[name]) > 0.9

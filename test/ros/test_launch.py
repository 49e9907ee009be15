"""The launch files under the real `ros2 launch`. They skip where that is absent."""

import json
import os
import re
import signal

from wec_estimation.io._recording import Recording


def parameters(ros, node):
    from std_msgs.msg import String

    said = ros.listen(f"{node}/configuration", String, latched=True)
    return json.loads(ros.wait_until(lambda: said, f"{node}'s configuration")[0].data)["parameters"]


def test_the_wave_tank_takes_its_arguments_records_and_respawns_a_driver(ros, messages, tmp_path):
    tuned = tmp_path / "tuned.yaml"
    tuned.write_text("/**/estimator: {ros__parameters: {gate: 9, force_noise: [50, 50, 5]}}")
    launch = ros.launch(
        "wave_tank",
        simulate="true",
        device="wavesub",
        method="stochastic,periodic",
        namespace="rig",
        params_file=tuned,
        set="encoders.rate=25,load_cells.rate=25,transform.max_wait=2",
        log_level="warn",
        record="true",
    )
    got = ros.listen("rig/excitation/estimate", messages.ExcitationEstimate)
    beside = ros.listen("rig/estimator_periodic/excitation/estimate", messages.ExcitationEstimate)
    ros.wait_until(lambda: len(got) > 25 and beside, "estimates")
    given = parameters(ros, "rig/estimator")
    assert (given["method"], given["gate"], given["force_noise"]) == ("stochastic", 9, [50, 50, 5])

    def started():
        return re.findall(r"\[encoders-\d+\]: process started with pid \[(\d+)\]", launch.output)

    os.kill(int(started()[0]), signal.SIGKILL)
    ros.diagnostic("rig/transform", lambda status: "extension is stale" in status.message)
    ros.diagnostic("rig/transform", lambda status: "extension is stale" not in status.message)
    assert len(started()) == 2
    assert launch.stop() == 0
    assert launch.output.count("has died") == 1, launch.output
    (bag,) = (ros.folder / "runs").iterdir()
    with Recording(bag) as recording:
        assert len(recording.log("excitation/estimate")) > 25
        assert recording.device.dofs == ("surge", "heave", "pitch")


def test_the_emulator_runs_as_separate_nodes_and_its_bag_replays(ros, messages, tmp_path):
    launch = ros.launch("emulator", storage="ciemat_bench", output=tmp_path / "bag")
    states = ros.listen("storage/state", messages.StorageState)
    ros.wait_until(lambda: sum(state.power != 0 for state in states) > 20, "the store to work")
    assert parameters(ros, "controller")["storage"] == "ciemat_bench"
    assert launch.stop() == 0
    assert "has died" not in launch.output

    replay = ros.launch("replay", bag=tmp_path / "bag", namespace="again", use_sim_time="true")
    commands = ros.listen("again/storage/command", messages.StorageCommand)
    assert ros.finish(replay) == 0, replay.output
    assert any(command.power != 0 for command in commands)


def test_a_wrong_argument_starts_nothing(ros):
    launch = ros.launch("wave_tank", simulate="true", method="periodc")
    assert ros.finish(launch) != 0
    assert "did you mean 'periodic'" in launch.output
    assert "process started" not in launch.output


def test_a_node_that_refuses_its_configuration_ends_the_launch(ros, tmp_path):
    (tmp_path / "bench.yaml").write_text("device: absent.yaml\nnodes: {estimator: }")
    launch = ros.launch("wave_tank", bench=tmp_path / "bench.yaml")
    ros.finish(launch)
    assert "absent.yaml" in launch.output
    assert launch.output.count("process started") == 1

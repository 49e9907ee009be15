"""The launch descriptions. Each launch file is one call of a function here."""

import importlib.util
import os
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from wec_estimation._errors import InputError
from wec_estimation._params import Declaration, Parameters, declarations
from wec_estimation.io._bench import load_bench
from wec_estimation.io._config import config_folder
from wec_estimation.nodes._choices import Choices, LaunchChoices, ReplayChoices
from wec_estimation.nodes._descriptors import ros_value
from wec_estimation.nodes._plan import PlannedNode, namespace_of, plan, recorder

_RESPAWN_DELAY = 1.0  # s
_LONGEST_WAIT = 30.0  # s from the launch, after which no node waits for another


def bench_launch(bench: str) -> Any:
    """Return the launch description of a bench, which the argument `bench` can replace."""

    def start(given: Mapping[str, str]) -> list[Any]:
        choices, extra = _parsed(Choices, given), _parsed(LaunchChoices, given)
        described = load_bench(extra.bench or bench)
        return _actions(described.path.stem, plan(described, choices), choices, extra)

    return _description(start, (LaunchChoices, Choices))


def replay_launch() -> Any:
    """Return the launch description that plays a bag's raw topics through a fresh chain."""

    def start(given: Mapping[str, str]) -> list[Any]:
        from wec_estimation.nodes._replay import plan_replay

        choices, extra = _parsed(Choices, given), _parsed(LaunchChoices, given)
        nodes = plan_replay(given["bag"], extra.bench, choices, _parsed(ReplayChoices, given))
        return _actions("replay", nodes, choices, extra)

    bag = DeclareLaunchArgument("bag", description="The bag to replay")
    return _description(start, (ReplayChoices, LaunchChoices, Choices), bag, skip="simulate")


def _description(
    start: Callable[[Mapping[str, str]], list[Any]],
    groups: Sequence[type],
    *first: Any,
    skip: str = "",
) -> Any:
    arguments = [
        DeclareLaunchArgument(item.name, default_value=_text(item), description=item.meaning)
        for group in groups
        for item in declarations(group)
        if item.name != skip
    ]
    last = OpaqueFunction(function=lambda context: start(context.launch_configurations))
    return LaunchDescription([*first, *arguments, last])


def _text(declared: Declaration) -> str:
    return "" if declared.is_list else str(declared.default).lower()


def _parsed(group: type[Parameters], given: Mapping[str, str]) -> Any:
    values: dict[str, Any] = {}
    for item in declarations(group):
        text = given.get(item.name, _text(item))
        if item.is_list:
            values[item.name] = [word.strip() for word in text.split(",") if word.strip()]
        elif item.kind is bool:
            words = {"true": True, "1": True, "false": False, "0": False}
            values[item.name] = words.get(text.lower(), text)
        else:
            try:
                values[item.name] = item.kind(text)
            except ValueError:
                values[item.name] = text  # for the declaration to refuse
    return group(**values)


def _actions(
    name: str, nodes: list[PlannedNode], choices: Choices, extra: LaunchChoices
) -> list[Any]:
    """Sources wait for the chain and the recorder, so that both see their very first message."""
    chain = [node for node in nodes if not node.is_source]
    actions, readers = [_node(node, choices) for node in chain], chain
    if recording := recorder(name, nodes, choices):
        actions.append(LogInfo(msg=f"Recording to {recording.parameters['bag']}"))
        if importlib.util.find_spec("ros2bag"):
            actions.append(_rosbag2(recording, choices))
        else:
            actions.append(_node(recording, choices, after=chain))
            readers = [*chain, recording]
    actions += [_node(node, choices, after=readers) for node in nodes if node.is_source]
    if extra.rviz:
        if not shutil.which("rviz2"):
            raise InputError("rviz2 is not installed", "install it, or leave out rviz:=true")
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=namespace_of(choices),
                arguments=["-d", str(config_folder() / "wave_tank.rviz")],
                parameters=[{"use_sim_time": choices.use_sim_time}],
            )
        )
    return actions


def _node(node: PlannedNode, choices: Choices, after: Sequence[PlannedNode] = ()) -> Any:
    # ROS cannot pass an empty list, and none is needed: it only ever repeats a default.
    parameters = {name: ros_value(value) for name, value in node.parameters.items() if value != ()}
    awaited = ",".join(_absolute(other.name, choices) for other in after)
    order = ["--after", f"{time.monotonic() + _LONGEST_WAIT:.0f}", awaited] if after else []
    statuses = []

    def ended(event: Any, context: Any) -> Any:
        """End the launch with the replay, or when a node refuses its first configuration."""
        statuses.append(event.returncode)
        if not context.is_shutdown and (node.kind == "player" or statuses == [2]):
            return Shutdown(reason=f"{node.name} has ended")
        return None

    respawn = node.kind not in ("player", "recorder")
    return Node(
        package="wec_estimation",
        executable=node.kind,
        name=node.name,
        namespace=namespace_of(choices),
        parameters=[{**parameters, "use_sim_time": choices.use_sim_time}],
        remappings=list(node.remap.items()),
        arguments=order,
        ros_arguments=["--log-level", choices.log_level],
        output="screen",
        respawn=respawn,
        respawn_delay=_RESPAWN_DELAY,
        on_exit=ended,
    )


def _absolute(name: str, choices: Choices) -> str:
    return name if name.startswith("/") else f"{namespace_of(choices).rstrip('/')}/{name}"


def _rosbag2(recording: PlannedNode, choices: Choices) -> Any:
    bag = recording.parameters["bag"]
    Path(bag).parent.mkdir(parents=True, exist_ok=True)
    command = ["ros2", "bag", "record", "--output", bag, "--storage", "mcap"]
    command += ["--storage-config-file", str(config_folder() / "mcap.yaml")]
    if os.environ.get("ROS_DISTRO") != "humble":  # where the topics have no option's name
        command.append("--topics")
    command += [_absolute(name, choices) for name in recording.parameters["topics"]]
    return ExecuteProcess(cmd=command, name="rosbag2", output="screen")

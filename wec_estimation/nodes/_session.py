"""A planned bench in one process, with no need of `ros2 launch`."""

import contextlib
from collections.abc import Iterator, Sequence

from rclpy.parameter import Parameter

from wec_estimation._errors import InputError
from wec_estimation.nodes._choices import Choices
from wec_estimation.nodes._descriptors import ros_value
from wec_estimation.nodes._plan import PlannedNode, namespace_of
from wec_estimation.nodes._registry import node_class
from wec_estimation.nodes._runtime import Runtime


@contextlib.contextmanager
def session(nodes: Sequence[PlannedNode], choices: Choices) -> Iterator[Runtime]:
    """Create the nodes and yield their runtime, ready to spin.

    Sources come last, so that the chain and the recorder see their very first message.
    """
    with Runtime(["--ros-args", "--log-level", choices.log_level]) as runtime:
        recorders = [node for node in nodes if node.kind == "recorder"]
        others = [node for node in nodes if node.kind != "recorder"]
        chain = [node for node in others if not node.is_source]
        try:
            for node in (*chain, *recorders, *(node for node in others if node.is_source)):
                _create(runtime, node, choices)
        except InputError:
            for made in runtime.of_kind("recorder"):
                made.discard()
            raise
        for made in runtime.of_kind("recorder"):
            made.discover()
        yield runtime


def _create(runtime: Runtime, node: PlannedNode, choices: Choices) -> None:
    values = {**node.parameters, "use_sim_time": choices.use_sim_time}
    rules = [word for old, new in node.remap.items() for word in ("-r", f"{old}:={new}")]
    try:
        made = node_class(node.kind)(
            node.name,
            context=runtime.context,
            namespace=namespace_of(choices),
            cli_args=["--ros-args", *rules],
            parameter_overrides=[Parameter(k, value=ros_value(v)) for k, v in values.items()],
        )
    except InputError as error:
        raise error if error.file else error.at(f"node {node.name}") from None
    runtime.add(made)

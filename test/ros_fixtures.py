"""The `ros` fixture: a private DDS domain on loopback, with a probe node in it."""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import namedtuple

import pytest
import yaml

PACKAGE = "wec_estimation"
TIMEOUT = 60.0

Diagnostic = namedtuple("Diagnostic", "level message values")


class Process(subprocess.Popen):
    """A child in its own process group, whose output goes to a file."""

    def __init__(self, command, log, **options):
        self.log = log
        with log.open("w") as file:
            options = {"stdout": file, "stderr": file, "start_new_session": True, **options}
            super().__init__([str(word) for word in command], stdin=subprocess.DEVNULL, **options)

    @property
    def output(self):
        return self.log.read_text()

    def stop(self, number=signal.SIGINT):
        """Send a signal and return the exit status."""
        self.send_signal(number)
        return self.wait(TIMEOUT)


class Ros:
    """Callbacks run only inside `wait_until` and the methods that use it."""

    def __init__(self, folder):
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from rclpy.executors import SingleThreadedExecutor

        self.folder = folder
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context)
        self.node = rclpy.create_node("probe", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.processes, self.nodes, self._diagnostics = [], [], {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 1000)

    def run(self, *command, **options):
        """Start any command in the domain. It is ended with the test."""
        log = self.folder / f"process{len(self.processes)}.log"
        self.processes.append(Process(command, log, **options))
        return self.processes[-1]

    def wec(self, *words, **options):
        """Start the `wec` command as a process."""
        return self.run(sys.executable, "-m", "wec_estimation", *words, **options)

    def command(self, kind, name=None, namespace="", remap=None, **parameters):
        """Return the words that start a node, to put behind `ip netns exec` for example."""
        arguments = self._arguments(name or kind, namespace, remap, parameters)
        return [sys.executable, "-m", "wec_estimation.nodes", kind, *arguments]

    def start(self, kind, name=None, namespace="", remap=None, **parameters):
        """Start a node as a process."""
        return self.run(*self.command(kind, name, namespace, remap, **parameters))

    def start_planned(self, node, namespace="", after=()):
        """Start one node of a bench's plan as a process, which first waits to see those `after`."""
        values = {name: value for name, value in node.parameters.items() if value != ()}
        words = self.command(node.kind, node.name, namespace, node.remap, **values)
        if after:
            names = ",".join("/" + f"{namespace}/{name}".lstrip("/") for name in after)
            words[4:4] = ["--after", time.monotonic() + TIMEOUT, names]
        return self.run(*words)

    def start_bench(self, bench, **choices):
        """Start each node of a bench as a process, and return these by name.

        `choices` are the launch arguments. Sources start once the rest is up, as in a launch.
        `ros.run(*process.args)` starts a node again.
        """
        from wec_estimation.io._bench import load_bench
        from wec_estimation.nodes._choices import Choices
        from wec_estimation.nodes._plan import plan, recorder

        chosen, started = Choices(**choices), {}
        nodes = plan(load_bench(bench), chosen)
        chain = [node for node in nodes if not node.is_source]
        recorders = list(filter(None, [recorder("test", nodes, chosen)]))
        for group in (chain, recorders, [node for node in nodes if node.is_source]):
            earlier = list(started)
            for node in group:
                started[node.name] = self.start_planned(node, chosen.namespace, earlier)
            self.wait_for_nodes(*(f"{chosen.namespace}/{node.name}" for node in group))
        return started

    def launch(self, file, **arguments):
        """Start a launch file under the real `ros2 launch`. Skips the test where that is absent."""
        pytest.importorskip("launch_ros", reason="needs a ROS 2 installation with launch_ros")
        if not shutil.which("ros2") or subprocess.call(["ros2", "pkg", "prefix", PACKAGE]):
            pytest.skip("needs this package built with colcon, and its workspace sourced")
        words = [f"{name}:={value}" for name, value in arguments.items()]
        return self.run("ros2", "launch", PACKAGE, f"{file}.launch.py", *words, cwd=self.folder)

    def finish(self, process, timeout=2 * TIMEOUT):
        """Run callbacks until a process ends by itself, and return its exit status."""
        self.wait_until(lambda: process.poll() is not None, f"the end of {process.args}", timeout)
        return process.returncode

    def wait_for_nodes(self, *names):
        """Wait until these nodes of ours have made their publishers and subscriptions."""
        topics = [f"/{name.lstrip('/')}/configuration" for name in names]
        self.wait_until(lambda: all(map(self.node.count_publishers, topics)), ", ".join(names))

    def add(self, kind, name=None, namespace="", remap=None, **parameters):
        """Create a node, by kind or class, in this process. It still talks over DDS."""
        from wec_estimation.nodes._registry import node_class

        make = node_class(kind) if isinstance(kind, str) else kind
        arguments = self._arguments(name or make.kind(), namespace, remap, parameters)
        self.nodes.append(make(name or "", context=self.context, cli_args=arguments))
        self.executor.add_node(self.nodes[-1])
        return self.nodes[-1]

    def wait_until(self, condition, what="the condition", timeout=TIMEOUT):
        """Run callbacks until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            if time.monotonic() > deadline:
                logs = "\n".join(f"{p.args}:\n{p.output[-3000:]}" for p in self.processes)
                states = {name: state[:2] for name, state in self._diagnostics.items()}
                pytest.fail(f"timed out waiting for {what}\n{states}\n{logs}")
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def listen(self, topic, message_class, latched=False, wait=True):
        """Return a list that fills with a topic's messages, once it has a publisher."""
        from wec_estimation.nodes._interface import LATCHED

        messages = []
        qos = LATCHED if latched else 5000
        self.node.create_subscription(message_class, topic, messages.append, qos)
        if wait:
            self.wait_until(lambda: self.node.count_publishers(topic), f"a publisher of {topic}")
        return messages

    def publisher(self, topic, message_class, subscribers=1):
        """Return a publisher, once it has that many subscribers."""
        publisher = self.node.create_publisher(message_class, topic, 5000)
        self.wait_until(
            lambda: publisher.get_subscription_count() >= subscribers, f"a subscriber to {topic}"
        )
        return publisher

    def diagnostic(self, node, condition=lambda status: True):
        """Wait for a node's next status that meets the condition. Levels: 0 ok, 1 warn, 2 error."""
        name = "/" + node.lstrip("/")
        self._diagnostics.pop(name, None)
        self.wait_until(
            lambda: name in self._diagnostics and condition(self._diagnostics[name]),
            f"a diagnostic of {name}",
        )
        return self._diagnostics[name]

    def call(self, service, service_class=None, request=None):
        """Call a service, by default a Trigger, and return the response."""
        from std_srvs.srv import Trigger

        service_class = service_class or Trigger
        client = self.node.create_client(service_class, service)
        self.wait_until(client.service_is_ready, service)
        future = client.call_async(request or service_class.Request())
        self.wait_until(future.done, f"a reply from {service}")
        return future.result()

    def set_parameter(self, node, name, value):
        """Ask for a change, and return the result with `successful` and `reason`."""
        from rcl_interfaces.srv import SetParameters
        from rclpy.parameter import Parameter

        parameters = [Parameter(name, value=value).to_parameter_msg()]
        request = SetParameters.Request(parameters=parameters)
        return self.call(f"{node}/set_parameters", SetParameters, request).results[0]

    def close(self):
        for process in self.processes:
            if process.poll() is None:
                process.send_signal(signal.SIGINT)
        for process in self.processes:
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        for node in reversed(self.nodes):
            node.shutdown()
        self.executor.shutdown()
        for node in (*self.nodes, self.node):
            node.destroy_node()
        self.context.try_shutdown()

    def _note(self, message):
        for status in message.status:
            values = {item.key: item.value for item in status.values}
            self._diagnostics[status.name] = Diagnostic(status.level[0], status.message, values)

    def _arguments(self, name, namespace, remap, parameters):
        rules = {"__node": name, "__ns": "/" + namespace.lstrip("/"), **(remap or {})}
        words = ["--ros-args"]
        for old, new in rules.items():
            words += ["-r", f"{old}:={new}"]
        for key, value in parameters.items():
            plain = str(value) if isinstance(value, os.PathLike) else value
            text = yaml.safe_dump([plain], default_flow_style=True, width=1e9).strip()[1:-1]
            words += ["-p", f"{key}:={text}"]
        return words


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give all live tests to one worker, since two benches at once starve a small computer."""
    for item in items:
        if {"ros", "live"} & set(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group("live"))


@pytest.fixture(scope="session")
def messages():
    """The module `wec_estimation.msg`. Skips the test where ROS is absent."""
    if importlib.util.find_spec("rclpy") is None:
        pytest.skip("ROS 2 is absent; source it, or install the extra: pip install '.[ros]'")
    return importlib.import_module("wec_estimation.msg")


@contextlib.contextmanager
def private_ros(folder):
    """What the `ros` fixture yields, for a fixture of wider scope or a benchmark."""
    from wec_estimation.io._domain import private_domain

    with private_domain() as environment, pytest.MonkeyPatch.context() as patch:
        for name, value in {**environment, "ROS_LOG_DIR": str(folder)}.items():
            patch.setenv(name, value)
        with contextlib.closing(Ros(folder)) as graph:
            yield graph


@pytest.fixture
def ros(messages, tmp_path_factory):
    with private_ros(tmp_path_factory.mktemp("ros")) as graph:
        yield graph

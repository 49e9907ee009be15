"""The tether transform as a node."""

import array
import dataclasses
import functools
import math
import time
from collections.abc import Mapping
from itertools import chain
from operator import mul
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.io._samples import NS, START_UP, pack, set_stamps, stamp_of, stamps_of
from wec_estimation.model._aligner import Aligner, Row
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.model._kinematics import angles_from_quaternion
from wec_estimation.model._transform import Transform, Transformed, TransformParameters
from wec_estimation.msg import BodyState, Power, SampleBlock
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import DeviceParameters, Publishes, Subscribes
from wec_estimation.nodes._tether_input import tether_values

_TOPICS = ("tethers/extension", "tethers/tension", "mocap/pose")
_POWER_INTERVAL = 9 * NS // 1000  # faster samples are averaged, since power has no blocks


@dataclasses.dataclass(frozen=True)
class AlignmentParameters(Parameters):
    max_wait: float = param(
        0.1,
        "Silence after which the node goes on without a sensor; twice the sensors' largest delay",
        unit="s",
        low=0.001,
        high=10.0,
    )


class TransformNode(WecNode):
    """Turns encoders, load cells and cameras into the body's pose, velocity and PTO force.

    There is a sample for each encoder sample, or while the encoders are lost for each load-cell or
    camera sample. For a device with no tethers it passes on the cameras' pose.
    """

    PARAMETERS = (DeviceParameters, TransformParameters, AlignmentParameters)
    INTERFACE = (
        Subscribes("tethers/extension", JointState, "Extension in `position`, by tether name"),
        Subscribes("tethers/extension_block", SampleBlock, "The same, for fast sampling"),
        Subscribes("tethers/tension", JointState, "Tension in `effort`, by tether name"),
        Subscribes("tethers/tension_block", SampleBlock, "The same, for fast sampling"),
        Subscribes("mocap/pose", PoseStamped, "The body in the tank frame; identity at rest"),
        Publishes("body/state", BodyState, "Pose, derived velocity, and force net of buoyancy"),
        Publishes("power/wec", Power, "Absorbed power, at up to 110 Hz"),
    )

    def configure(self) -> None:
        device = self.load_device()
        self._transform = Transform(
            device, **dataclasses.asdict(self.settings(TransformParameters))
        )
        self._dofs, self._tethers = list(device.dofs), [tether.name for tether in device.tethers]
        self._columns = [DOF_NAMES.index(dof) for dof in device.dofs]
        widths = [len(self._tethers), len(self._tethers), len(self._dofs)]
        self._aligner = Aligner(widths, self.settings(AlignmentParameters).max_wait)
        self.restart()

    def setup(self) -> None:
        self._body, self._power = self.publisher("body/state"), self.publisher("power/wec")
        self._message = BodyState(dofs=self._dofs)  # reused: building costs more than filling
        self._message.header.frame_id = "tank"
        for index, topic in enumerate(_TOPICS[:2] if self._tethers else ()):
            for name in (topic, f"{topic}_block"):
                self.subscribe(name, functools.partial(self._on_tethers, index))
        self.subscribe("mocap/pose", self._on_pose, optional=bool(self._tethers))

    def restart(self) -> None:
        self._transform.reset()
        self._aligner.reset()
        self._first: int | None = None
        self._power_stamp, self._powers = -NS, list[float]()
        self._latest: list[Row] = []
        self._mismatch = self._age = 0.0

    def health(self) -> Mapping[str, object]:
        self._publish_ready()
        if self._latest and self._age > START_UP:
            self._explain_losses(*map(np.isfinite, self._latest))
        for index, topic in enumerate(_TOPICS):
            if self._aligner.is_behind(index):
                self.problem(topic, f"{topic} is too far behind to be used; check its host's clock")
        figures: dict[str, object] = {
            "waiting samples": self._aligner.waiting,
            "samples too late": self._aligner.late,
            "largest mismatch (m)": self._mismatch,
        }
        for name, offset in zip(self._tethers, self._transform.encoder_offsets, strict=True):
            if offset:
                figures[f"{name} zero moved (m)"] = offset
        self._mismatch = 0.0
        return figures

    def _on_tethers(self, index: int, message: Any) -> None:
        values = tether_values(message, ("extension", "tension")[index], self._tethers)
        is_block = hasattr(message, "offsets")
        stamps = stamps_of(message).tolist() if is_block else [stamp_of(message)]
        self._aligner.push(index, stamps, values, time.monotonic())
        self._publish_ready()

    def _on_pose(self, message: Any) -> None:
        p, q = message.pose.position, message.pose.orientation
        pose = (p.x, p.y, p.z, *angles_from_quaternion(q.x, q.y, q.z, q.w))
        if not sum(map(abs, pose)) < 1e6:  # other bridges publish NaN for a lost body
            return
        stamps, row = [stamp_of(message)], [pose[column] for column in self._columns]
        if self._tethers:
            self._aligner.push(2, stamps, [row], time.monotonic())
            self._publish_ready()
        else:
            self._publish(stamps, [[[], [], row]])

    def _publish_ready(self) -> None:
        stamps, readings = self._aligner.pop(time.monotonic())
        if stamps:
            self._publish(stamps, readings)

    def _publish(self, stamps: list[int], readings: list[list[Row]]) -> None:
        if self._first is None:
            self._first = stamps[0]
        times = [(stamp - self._first) / NS for stamp in stamps]
        samples = self._transform.stream(times, *map(list, zip(*readings, strict=True)))
        state, message = Transformed(*zip(*samples, strict=True)), self._message
        del message.offsets[:]
        set_stamps(message, stamps[0] if len(stamps) == 1 else stamps)
        message.position, message.position_valid = _packed(state.position)
        message.velocity, message.velocity_valid = _packed(state.velocity)
        flags = list(map(any, state.is_inferred))
        if any(flags) or message.position_inferred:
            message.position_inferred = flags if any(flags) else []
        if self._tethers:
            message.pto_force, message.pto_force_valid = _packed(state.pto_force)
        self._body.publish(message)
        self._latest, self._age = readings[-1], times[-1]
        if self._tethers:
            self._publish_power(stamps, samples)
            self._flag(state)

    def _publish_power(self, stamps: list[int], samples: list[Transformed]) -> None:
        for stamp, sample in zip(stamps, samples, strict=True):
            if known := [x for x in map(mul, sample.pto_force, sample.velocity) if x == x]:
                self._powers.append(-sum(known))
            if self._powers and stamp - self._power_stamp >= _POWER_INTERVAL:
                if self._power.is_heard:
                    message = Power(power=sum(self._powers) / len(self._powers))
                    set_stamps(message, stamp)
                    self._power.publish(message)
                self._power_stamp, self._powers = stamp, []

    def _flag(self, state: Transformed) -> None:
        mismatch = max(chain([0.0], map(abs, chain(*state.mismatch))))  # NaN is never the larger
        self._mismatch = max(self._mismatch, mismatch)
        if count := sum(map(any, state.slack)):
            self.count("slack samples", count)
            self.problem("slack", f"slack tether: {self._named(np.any(state.slack, axis=0))}")
        if count := sum(map(any, state.disagrees)):
            self.count("disagreeing samples", count)
            self.problem(
                "disagreement",
                f"the encoder of {self._named(np.any(state.disagrees, axis=0))} disagrees with the "
                f"other sensors by {1e3 * mismatch:.0f} mm; check zeros, signs and alignment",
            )

    def _explain_losses(self, encoders: np.ndarray, cells: np.ndarray, camera: np.ndarray) -> None:
        if not encoders.all():
            self.problem("encoders", f"no extension of {self._named(~encoders)}")
        if not cells.all():
            twins = self._transform.twins
            covered = all(ok or cells[twins.get(index, index)] for index, ok in enumerate(cells))
            outcome = "using the mirror image's" if covered else "the PTO force is unknown"
            self.problem("cells", f"no tension of {self._named(~cells)}: {outcome}", not covered)
        try:
            self._transform.check_sensors(encoders, camera)
        except InputError as error:
            inferring = "the marker is lost; inferring the pose from the encoders' recent course"
            self.problem(
                "undetermined", inferring if self._message.position_inferred else str(error)
            )

    def _named(self, chosen: np.ndarray) -> str:
        return ", ".join(self._tethers[index] for index in np.flatnonzero(chosen))


def _packed(rows: list[Row]) -> tuple["array.array[float]", list[bool]]:
    """Return what `pack` does, without NumPy where every value is finite."""
    values = array.array("d", chain(*rows))
    return (values, []) if math.isfinite(sum(values)) else pack(values)

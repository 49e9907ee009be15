"""The estimator as a node."""

import array
import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, declarations, param
from wec_estimation._types import Array
from wec_estimation.estimation._estimate import Estimate, Status, with_inferred
from wec_estimation.estimation._factory import make_estimator
from wec_estimation.estimation._parameters import EstimatorParameters
from wec_estimation.io._samples import (
    NS,
    START_UP,
    floats,
    pack,
    set_stamps,
    stamp_of,
    stamps_of,
    unpack,
)
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.msg import BodyState, ExcitationEstimate
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import DeviceParameters, Publishes, Serves, Subscribes


@dataclasses.dataclass(frozen=True)
class ActionParameters(Parameters):
    actions: tuple[str, ...] = param(
        (), "Service calls to repeat, as `tare@STAMP` or `reset@STAMP` in ns; a replay sets this"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for action in self.actions:
            if not re.fullmatch(r"(tare|reset)@\d+", action):
                remedy = "write tare@STAMP or reset@STAMP"
                raise InputError(f"cannot read '{action}'", remedy, place="actions")


class EstimatorNode(WecNode):
    """Estimates the wave excitation force, with one estimate for each sample of `body/state`.

    A change of parameter starts a fresh estimator.
    """

    PARAMETERS = (DeviceParameters, EstimatorParameters, ActionParameters)
    INTERFACE = (
        Subscribes("body/state", BodyState, "Motion and PTO force"),
        Publishes("excitation/estimate", ExcitationEstimate, "The force, its band and status"),
        Publishes("excitation/wrench", WrenchStamped, "The newest force of each message, for rviz"),
        Serves("~/reset", "Forget all that was learned"),
        Serves("~/tare", "Take the present steady force as zero"),
    )
    CHANGEABLE = tuple(declared.name for declared in declarations(EstimatorParameters))

    def configure(self) -> None:
        device = getattr(self, "_device", None) or self.load_device()
        settings = dataclasses.asdict(self.settings(EstimatorParameters))
        self._estimator, self._device = make_estimator(device, **settings), device

    def setup(self) -> None:
        self._dofs = list(self._device.dofs)
        self._axes = [DOF_NAMES.index(dof) for dof in self._dofs]
        self._estimates = self.publisher("excitation/estimate")
        self._wrenches = self.publisher("excitation/wrench")
        self._message, self._wrench = ExcitationEstimate(dofs=self._dofs), WrenchStamped()
        self._message.header.frame_id = self._wrench.header.frame_id = "tank"
        self.restart()
        self.subscribe("body/state", self._estimate)
        self.serve("~/reset", lambda: self._act("reset"))
        self.serve("~/tare", lambda: self._act("tare"))

    def restart(self) -> None:
        self._estimator.reset()
        self._origin: int | None = None
        self._stamp, self._status = 0, Status.WARMING_UP
        script = (action.split("@") for action in self.settings(ActionParameters).actions)
        self._script = sorted(((int(at), name) for name, at in script), key=lambda item: item[0])

    def health(self) -> Mapping[str, object]:
        status = Status(self._status).name.lower().replace("_", " ")
        is_under_way = self._stamp - (self._origin or 0) > START_UP * NS
        if self._status == Status.COASTING and is_under_way:
            self.problem("status", "coasting: the motion of some DOF is not measured")
        elif self._status == Status.DEGRADED:
            self.problem(
                "status", "degraded: an input is lost, or the motion does not fit the model"
            )
        method = self.settings(EstimatorParameters).method
        return {"method": method, **self._estimator.health(), "status": status}

    def _act(self, action: str) -> str:
        if self._origin is None:
            raise InputError("no body/state has arrived yet", "start the sensors first")
        getattr(self._estimator, action)()
        self.note_action(self._stamp, action)
        return f"{action} done"

    def _inputs(self, state: Any) -> list[Array | None]:
        """Return position, velocity, acceleration and PTO force, in the device's order of DOF."""
        fields = ("position", "velocity", "acceleration", "pto_force")
        tables = [unpack(state, field, len(state.dofs)) for field in fields]
        if not state.velocity_measured:
            tables[1] = None
        if state.dofs == self._dofs:
            return tables
        if missing := [dof for dof in self._dofs if dof not in state.dofs]:
            raise InputError(f"no {', '.join(missing)}", "give every node the same device")
        order = [state.dofs.index(dof) for dof in self._dofs]
        return [None if table is None else table[:, order] for table in tables]

    def _estimate(self, state: Any) -> None:
        inputs, first = self._inputs(state), stamp_of(state)
        if self._origin is None:
            self._origin = first
        while self._script and self._script[0][0] < first:
            self._act(self._script.pop(0)[1])
        if len(state.offsets) > 1:
            stamps = stamps_of(state)
            estimate = self._estimator.run((stamps - self._origin) / NS, *inputs)
            self._stamp = int(stamps[-1])
        else:
            rows = [None if table is None else table[0] for table in inputs]
            estimate = self._estimator.step((first - self._origin) / NS, *rows)
            self._stamp = first
        if state.position_inferred:
            estimate = with_inferred(estimate, np.array(state.position_inferred))
        self._publish(state, estimate)

    def _publish(self, state: Any, estimate: Estimate) -> None:
        message = self._message  # reused, since building one costs more than filling it
        message.header.stamp, message.offsets = state.header.stamp, state.offsets
        message.excitation = floats(estimate.excitation)
        message.excitation_std = floats(estimate.excitation_std)
        message.position = floats(estimate.position)
        message.velocity = floats(estimate.velocity)
        message.innovation, message.innovation_valid = pack(estimate.innovation)
        message.status = array.array("B", np.asarray(estimate.status, dtype=np.uint8).tobytes())
        self._estimates.publish(message)
        self._status = message.status[-1]
        if self._wrenches.is_heard:
            six = [0.0] * 6
            for axis, value in zip(self._axes, message.excitation[-len(self._axes) :], strict=True):
                six[axis] = value
            force, torque = self._wrench.wrench.force, self._wrench.wrench.torque
            force.x, force.y, force.z, torque.x, torque.y, torque.z = six
            set_stamps(self._wrench, self._stamp)
            self._wrenches.publish(self._wrench)

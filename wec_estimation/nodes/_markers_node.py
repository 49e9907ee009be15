"""What rviz shows."""

import contextlib
import functools
import time
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io._samples import set_stamps, stamps_of, unpack
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.msg import BodyState, ExcitationEstimate, Forecast, SampleBlock
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import DeviceParameters, Publishes, Subscribes
from wec_estimation.nodes._scene import CYAN, ORANGE, Scene
from wec_estimation.nodes._tether_input import tether_values

_PERIOD = 0.05  # s between pictures
_STALE = 1.0  # s after which an input is no longer drawn
_PEAK_DECAY = 1 - _PERIOD / 60  # the scales follow the largest force of about the last minute


class MarkersNode(WecNode):
    """Draws the float, its tethers coloured by tension, the forces and the forecast, at 20 Hz.

    Where `tf2_msgs` is installed it also publishes the frame `body`, under the node's namespace,
    on `/tf`. The markers are in the frame `tank` and need no TF.
    """

    PARAMETERS = (DeviceParameters,)
    INTERFACE = (
        Subscribes("body/state", BodyState, "The pose, and the PTO force (cyan arrow)"),
        Subscribes("excitation/estimate", ExcitationEstimate, "The wave force (orange arrow)"),
        Subscribes("excitation/forecast", Forecast, "Drawn as a chart beside the float"),
        Subscribes("tethers/tension", JointState, "Blue when slack, green at rest, red at twice"),
        Subscribes("tethers/tension_block", SampleBlock, "The same, for fast sampling"),
        Publishes("markers", MarkerArray, "The picture, while anyone subscribes"),
    )

    def configure(self) -> None:
        self._device = self.load_device()
        self._scene = Scene(self._device)
        self._is_force = np.array([dof in DOF_NAMES[:3] for dof in self._device.dofs])
        self.restart()

    def setup(self) -> None:
        self._markers = self.publisher("markers")
        for item in self.INTERFACE:
            if isinstance(item, Subscribes):
                keep = functools.partial(self._keep, item.name.removesuffix("_block"))
                self.subscribe(item.name, keep, optional=item.name != "body/state")
        self._tf: Any = None
        with contextlib.suppress(ImportError):
            from tf2_msgs.msg import TFMessage

            self._tf = self.create_publisher(TFMessage, "/tf", 100)
        self.every(_PERIOD, self._draw)

    def restart(self) -> None:
        self._latest: dict[str, tuple[Any, float]] = {}
        self._pose = np.zeros(len(self._device.dofs))
        self._peaks: dict[str, float] = {}
        self._sent: Any = None
        self._charts: tuple[Any, list[Any]] = None, []

    def _keep(self, topic: str, message: Any) -> None:
        self._latest[topic] = message, time.monotonic()

    def _fresh(self, topic: str, within: float = _STALE) -> Any:
        message, arrival = self._latest.get(topic, (None, 0.0))
        return message if time.monotonic() - arrival < within else None

    def _last(self, message: Any, field: str) -> Array:
        """Return a field's last sample, or NaN where there is none."""
        dofs = list(self._device.dofs)
        if message is not None and list(message.dofs) != dofs:
            cause = f"a message has the DOF {', '.join(message.dofs)}, not {', '.join(dofs)}"
            raise InputError(cause, "give every node the same device")
        values = None if message is None else unpack(message, field, len(dofs))
        if values is None:
            return np.full(len(dofs), np.nan)
        return np.where(np.abs(values[-1]) < 1e15, values[-1], np.nan)

    def _draw(self) -> None:
        state, estimate = self._fresh("body/state"), self._fresh("excitation/estimate")
        if state is None or not (self._tf or self._markers.is_heard):
            return
        for source in (estimate, state):  # what is measured, else estimated, else as it was
            position = self._last(source, "position")
            self._pose = np.where(np.isnan(position), self._pose, position)
        if self._tf and state is not self._sent:
            frame = self._scene.transform(self._pose, f"{self.get_namespace()}/body".lstrip("/"))
            set_stamps(frame, int(stamps_of(state)[-1]))
            self._tf.publish(self._tf.msg_type(transforms=[frame]))
            self._sent = state
        if self._markers.is_heard:
            parts = self._scene.body(self._pose) + self._tethers() + self._arrows(state, estimate)
            self._markers.publish(MarkerArray(markers=parts + self._forecast()))

    def _peak(self, name: str, values: Array) -> float:
        decayed = self._peaks.get(name, 0.0) * _PEAK_DECAY
        self._peaks[name] = max(decayed, float(np.abs(values).max()), 1e-12)
        return self._peaks[name]

    def _tethers(self) -> list[Any]:
        names, message = [t.name for t in self._device.tethers], self._fresh("tethers/tension")
        if message is None or not names:
            return self._scene.tethers(self._pose, np.full(len(names), np.nan))
        tension = np.array(tether_values(message, "tension", names)[-1])
        return self._scene.tethers(self._pose, np.where(np.abs(tension) < 1e15, tension, np.nan))

    def _arrows(self, state: Any, estimate: Any) -> list[Any]:
        forces = np.nan_to_num([self._last(estimate, "excitation"), self._last(state, "pto_force")])
        if self._is_force.any():
            forces = forces * self._is_force
        wave, pto = 2 * self._scene.size * forces / self._peak("", forces)
        arrow = self._scene.arrow
        return arrow("excitation", self._pose, wave, ORANGE) + arrow("pto", self._pose, pto, CYAN)

    def _forecast(self) -> list[Any]:
        message = self._latest.get("excitation/forecast", (None,))[0]
        if message is None or not self._fresh("excitation/forecast", _STALE + 2 * message.step):
            return []
        if message is not self._charts[0]:
            self._charts = message, []
            shape = (len(message.names), message.leads)
            mean, std = np.reshape(message.mean, shape), np.reshape(message.std, shape)
            for row, name in enumerate(message.names):
                if message.leads > 1 and np.isfinite(mean[row] + std[row]).all():
                    peak = self._peak(name, np.abs(mean[row]) + std[row])
                    label = f"{name}:{message.leads * message.step:.3g}s"
                    chart = self._scene.forecast(row, label, mean[row] / peak, std[row] / peak)
                    self._charts[1].extend(chart)
        return self._charts[1]

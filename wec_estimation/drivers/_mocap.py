"""The body's pose in the tank frame, from Qualisys."""

import datetime
import math
import time
from functools import partial

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.drivers._driver import Driver, movement
from wec_estimation.drivers._parameters import QualisysParameters
from wec_estimation.drivers._qtm import Qtm
from wec_estimation.drivers._site import Site
from wec_estimation.drivers._source import Samples
from wec_estimation.model._kinematics import rotation_matrix

_STILL = np.array([0.001] * 3 + [0.005] * 9)  # m and rad that pass for no movement


class Mocap(Driver):
    """Rows of x, y, z, roll, pitch and yaw; all NaN while the cameras do not see the body.

    With T the tank frame in QTM's, and M QTM's rigid body in the body frame, QTM measures
    T·pose·M, which is solved for the pose.
    """

    def __init__(self, settings: QualisysParameters, site: Site) -> None:
        address = f"{settings.host}:{settings.port}"
        wiring = {
            name: getattr(settings, name)
            for name in (
                *("body", "latency", "tank_origin", "tank_rotation"),
                *("marker_origin", "marker_rotation"),
            )
        }
        locate = partial(site.locate, "qualisys", address, wiring)
        super().__init__([Qtm(f"qualisys {address}", locate, settings.body)])
        self._settings, self._site = settings, site
        self._tank_axes, self._marker_axes = rotation_matrix(
            np.array([settings.tank_rotation, settings.marker_rotation])
        )
        self._tank_origin = np.array(settings.tank_origin)
        self._marker_origin = np.array(settings.marker_origin)
        self._occluded, self._occluded_at = 0, -math.inf
        self._zeroed = ""
        self._load()

    def zero(self) -> str:
        """Take the present pose as the rest pose, at which the two frames coincide."""
        rows = self._last_second(range(12), ["the body"] * 12)
        if (movement(rows) > _STILL).any():
            raise InputError("nothing was changed: the body is moving", "wait for still water")
        rest = np.nanmean(rows, axis=0)
        before = self._pose(rest[None])[0]
        date = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        self._site.save(
            {"pose": {"body": self._settings.body, "rest": rest.tolist(), "date": date}}
        )
        self._apply(rest, date)
        distance, angle = np.linalg.norm(before[:3]), np.linalg.norm(before[3:])
        return f"set and saved: the pose was off by {distance:.4g} m and {angle:.4g} rad"

    def warnings(self) -> dict[str, str]:
        found = super().warnings()
        if time.monotonic() - self._occluded_at < 0.3:
            found["occlusion"] = "the cameras do not see the body; check its markers"
        return found

    def figures(self) -> dict[str, object]:
        zeroed = {"zeroed": self._zeroed} if self._zeroed else {}
        return {**super().figures(), "occluded frames": self._occluded, **zeroed}

    def _calibrated(self, times: Array, raw: Array) -> Samples:
        if lost := int(np.isnan(raw[:, 0]).sum()):
            self._occluded, self._occluded_at = self._occluded + lost, time.monotonic()
        return times - self._settings.latency, self._pose(raw)

    def _pose(self, raw: Array) -> Array:
        axes = self._tank_axes.T @ raw[:, 3:].reshape(-1, 3, 3) @ self._marker_axes.T
        pose = np.empty((len(raw), 6))
        pose[:, :3] = (
            raw[:, :3] - self._tank_origin
        ) @ self._tank_axes - axes @ self._marker_origin
        pose[:, 3] = np.arctan2(axes[:, 2, 1], axes[:, 2, 2])
        pose[:, 4] = np.arctan2(-axes[:, 2, 0], np.hypot(axes[:, 0, 0], axes[:, 1, 0]))
        pose[:, 5] = np.arctan2(axes[:, 1, 0], axes[:, 0, 0])
        return pose

    def _apply(self, rest: Array, date: str) -> None:
        left, _, right = np.linalg.svd(rest[3:].reshape(3, 3))  # the rotation nearest to the mean
        with self._lock:
            self._marker_axes = self._tank_axes.T @ left @ right
            self._tank_origin = rest[:3] - self._tank_axes @ self._marker_origin
            self._zeroed = date

    def _load(self) -> None:
        entry = self._site.load().get("pose")
        if entry is None:
            return
        rest = entry.get("rest")
        is_numbers = isinstance(rest, list) and all(isinstance(n, int | float) for n in rest)
        if not (is_numbers and len(rest) == 12 and np.isfinite(rest).all()):
            raise self._site.damaged("pose")
        if entry.get("body") == self._settings.body:
            self._apply(np.array(rest, dtype=float), str(entry.get("date", "")))
        else:
            notice(f"the saved zero is that of body '{entry.get('body')}'; zero again")

"""The tether transform for logs."""

from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation._types import Mask
from wec_estimation.model._device import INFERRED, MOTION_QUANTITIES, Device
from wec_estimation.model._transform import Transform

_BLOCK = 2048  # rows at once: their matrices then stay in the processor's cache


class LogTransform:
    """Gives the chunks of a log with tether columns their `DOF.position` and `DOF.pto_force`.

    Other logs pass unchanged. The result does not depend on where the chunks are cut. Call
    `finish` after the last one. The parameters are the fields of `TransformParameters`.
    """

    def __init__(self, device: Device, **parameters: Any) -> None:
        self._device, self._transform = device, Transform(device, **parameters)
        self._names = [tether.name for tether in device.tethers]
        self._extensions = [f"{name}.extension" for name in self._names]
        self._tensions = [f"{name}.tension" for name in self._names]
        self._motion = [device.columns(quantity) for quantity in MOTION_QUANTITIES]
        self.reset()

    def reset(self) -> None:
        """Prepare for another log."""
        self._transform.reset()
        self._rows, self._inferred_rows, self._source, self._start = 0, 0, "", 0.0
        self._lift = np.zeros(3)  # the count, sum and sum of squares of the tethers' heave force
        self._filled: set[str] = set()
        self._flagged: dict[tuple[str, str], tuple[int, float]] = {}

    def __call__(self, chunk: Log) -> Log:
        if not len(chunk) or not any(name in chunk for name in self._extensions + self._tensions):
            return chunk
        if not self._rows:
            self._source, self._start = chunk.source, float(chunk.time[0])
            self._check(set(chunk.columns))
        self._rows += len(chunk)
        self._filled |= {name for name, x in chunk.columns.items() if np.isfinite(x).any()}
        positions, forces = self._device.columns("position"), self._device.columns("pto_force")
        inputs = [chunk.stack(names) for names in (self._extensions, self._tensions, positions)]
        position, force = np.empty((2, len(chunk), len(positions)))
        inferred = np.empty(len(chunk))
        for first in range(0, len(chunk), _BLOCK):
            rows = slice(first, first + _BLOCK)
            extension, tension, direct = (values[rows] for values in inputs)
            time = chunk.time[rows]
            state = self._transform.run(time - self._start, extension, tension, direct, False)
            position[rows], force[rows] = state.position, state.pto_force
            inferred[rows] = state.is_inferred.any(axis=1)
            self._note("is slack", state.slack, time)
            self._note("disagrees", state.disagrees, time)
        if "heave" in self._device.dofs:
            lift = force[:, self._device.dofs.index("heave")]
            lift = lift[np.isfinite(lift)]
            self._lift += np.array([len(lift), lift.sum(), lift @ lift])
        force = np.where(np.isnan(force), chunk.stack(forces), force)
        made = dict(zip(positions + forces, [*position.T, *force.T], strict=True))
        made[INFERRED] = inferred
        self._inferred_rows += int(inferred.sum())
        return Log(chunk.time, {**chunk.columns, **made}, chunk.source, chunk.text)

    def finish(self) -> None:
        """Report what was flagged, and raise `InputError` if a needed column was always empty."""
        if not self._rows:
            return
        self._check(self._filled)
        remedies = {
            "is slack": "its encoder counts for little there; more pretension would prevent it",
            "disagrees": "check its zero, sign and geometry, and the cameras' alignment",
        }
        for (name, flag), (count, first) in self._flagged.items():
            what = "disagrees with the other sensors" if flag == "disagrees" else flag
            notice(
                f"tether {name} {what} in {count} of {self._rows} rows, first at {first:g} s; "
                + remedies[flag]
            )
        if self._inferred_rows:
            notice(
                f"in {self._inferred_rows} of {self._rows} rows a lost marker's DOF is inferred "
                "from the encoders' recent course; those estimates are marked degraded"
            )
        for index, offset in enumerate(self._transform.encoder_offsets):
            if offset:
                notice(
                    f"the encoder of {self._names[index]} came back {1e3 * offset:.1f} mm off, "
                    "and was zeroed again from the directly measured pose"
                )
        mean, square = self._lift[1:] / max(self._lift[0], 1)
        buoyancy = self._device.net_buoyancy
        if mean**2 > max(square / 2, (buoyancy / 10) ** 2):  # larger than its own deviation
            notice(
                f"the tethers pull down with {buoyancy - mean:.4g} N on average but net_buoyancy "
                f"is {buoyancy:.4g} N, and the difference counts as a steady wave force; "
                "check net_buoyancy and the load cells' zeros"
            )
        if not set(self._device.columns("pto_force")) <= self._filled:
            for index, twin in self._transform.twins.items():
                if self._tensions[index] not in self._filled:
                    notice(
                        f"no {self._tensions[index]}: using its mirror image, {self._names[twin]}"
                    )

    def _check(self, columns: set[str]) -> None:
        direct = np.array([[name in columns for name in names] for names in self._motion])
        encoders = [name in columns for name in self._extensions]
        try:
            self._transform.check_sensors(encoders, direct.any(axis=0))
        except InputError as error:
            raise error.at(self._source) from None
        if set(self._device.columns("pto_force")) <= columns:
            return
        for index, name in enumerate(self._tensions):
            if not {name, self._tensions[self._transform.twins.get(index, index)]} & columns:
                raise InputError(
                    f"no values of '{name}' among {', '.join(sorted(columns))}",
                    "add that column, name it in a channel map, or give each DOF.pto_force",
                    file=self._source,
                )

    def _note(self, flag: str, raised: Mask, time: np.ndarray) -> None:
        for index in np.flatnonzero(raised.any(axis=0)):
            key, rows = (self._names[index], flag), raised[:, index]
            count, first = self._flagged.get(key, (0, float(time[rows.argmax()])))
            self._flagged[key] = count + int(rows.sum()), first

"""Estimating from a log, whole or in parts."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation._types import Array, Mask
from wec_estimation.estimation._estimate import Estimate, with_inferred
from wec_estimation.estimation._estimator import Estimator
from wec_estimation.estimation._factory import make_estimator
from wec_estimation.estimation._learner import QUANTITIES
from wec_estimation.model._device import INFERRED, MOTION_QUANTITIES, Device
from wec_estimation.model._log_transform import LogTransform

Samples = tuple[Array, Array, Array, Array, Array]  # the arguments of `Estimator.run`


def samples(
    device: Device, parts: Iterable[Log], inferred: bytearray | None = None, **transform: Any
) -> Iterator[Samples]:
    """Yield each part's times and readings, with tether columns turned into the body's.

    Add a flag for each row to `inferred`. Raise `InputError` if a DOF has no measured motion.
    """
    to_body = LogTransform(device, **transform) if device.tethers else None
    measured, part = np.zeros((len(QUANTITIES), len(device.dofs)), dtype=bool), None
    for index, part in enumerate(parts):
        body = to_body(part) if to_body else part
        if not index:
            names = [[name in body for name in device.columns(kind)] for kind in QUANTITIES]
            _check_motion(device, part, np.array(names), "no column")
        position, velocity, acceleration, pto = (body.stack(device.columns(q)) for q in QUANTITIES)
        measured |= np.isfinite([position, velocity, acceleration, pto]).any(axis=1)
        if inferred is not None:
            inferred += (body.stack([INFERRED]) > 0).tobytes()
        yield body.time, position, velocity, acceleration, pto
    if part is None:
        return
    if to_body:
        to_body.finish()
    _check_motion(device, part, measured, "no values of")
    if not measured[-1].all():
        lacking = ", ".join(np.array(device.columns("pto_force"))[~measured[-1]])
        notice(f"{part.source or 'the log'} has no {lacking}, so that force is taken as zero")


def _check_motion(device: Device, log: Log, present: Mask, lack: str) -> None:
    for dof, has_motion in zip(device.dofs, np.atleast_1d(present[:3].any(axis=0)), strict=True):
        if not has_motion:
            first, second, third = (f"'{dof}.{kind}'" for kind in MOTION_QUANTITIES)
            raise InputError(
                f"{lack} {first}, {second} or {third} among {', '.join(['time', *log.columns])}",
                "add one, or name it in a channel map",
                file=log.source,
            )


def estimates(
    estimator: Estimator, device: Device, parts: Iterable[Log], noncausal: bool, **transform: Any
) -> Iterator[Estimate]:
    """Yield the estimates of every row, in order. Smoothed ones come some periods late."""
    inferred = bytearray()
    readings = samples(device, parts, inferred, **transform)
    made: Iterator[Estimate] = (estimator.run(*part) for part in readings)
    if noncausal:
        from wec_estimation.estimation._noncausal import noncausal_estimates

        made = noncausal_estimates(estimator, readings)
    for estimate in made:
        count = len(estimate.time)
        yield with_inferred(estimate, np.frombuffer(inferred[:count], dtype=bool))
        del inferred[:count]


def estimate_log(
    device: Device, log: Log, *, noncausal: bool = False, **parameters: Any
) -> Estimate:
    """Return an estimate for each row of a log, as `wec estimate` does.

    With `noncausal` each also uses the rows after it, which no live estimator can.
    """
    estimator = make_estimator(device, **parameters)
    parts = list(estimates(estimator, device, [log], noncausal))
    return Estimate(*(np.concatenate(field) for field in zip(*parts, strict=True)))

"""What a set of tether sensors can and cannot determine."""

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.model._kinematics import Kinematics


def check_determined(jacobian: Array, dofs: tuple[str, ...], direct: ArrayLike) -> None:
    """Raise `InputError` unless some encoders and the `direct` DOF (n,) determine every DOF.

    `jacobian` has a row for each encoder, with translations in units of the tethers' length.
    """
    open_dofs = np.flatnonzero(~np.asarray(direct, dtype=bool))
    if not len(open_dofs):
        return
    matrix = np.vstack([jacobian[:, open_dofs], np.zeros(len(open_dofs))])
    _, singular, directions = np.linalg.svd(matrix)
    rank = int((singular > 1e-4).sum())
    free, names, missing = directions[rank:], np.array(dofs)[open_dofs], []
    if not len(free):
        return
    involved = np.abs(free).max(axis=0) > 1e-3
    for _ in range(len(free)):  # measure the DOF that moves most freely, then see what is left
        worst = int(np.argmax((free**2).sum(axis=0).round(9)))
        missing.append(worst)
        free = free - np.outer(free[:, worst], free[:, worst] @ free) / (free[:, worst] ** 2).sum()
    involved[missing] = False
    wanted, them = ", ".join(names[sorted(missing)]), "it" if len(missing) == 1 else "them"
    reason = "there is no encoder"
    if len(jacobian):
        reason = f"the tether encoders fix only {rank} of the {len(names)} DOF {', '.join(names)}"
    if involved.any():
        reason += f", and the unobservable motion would leak into {', '.join(names[involved])}"
    columns = ", ".join(f"{name}.position" for name in names[sorted(missing)])
    raise InputError(
        f"the sensors cannot determine {wanted}: {reason}",
        f"measure {them} directly ({columns} in a log, mocap/pose on a bench), "
        f"or leave {them} out of the device's dofs if the body does not move that way",
    )


def mirror_pairs(kinematics: Kinematics, unit: Array) -> dict[int, int]:
    """Return, for each tether that has one, another that the device's DOF stretch alike."""
    poses = 0.1 * unit * np.vstack([np.eye(len(unit)), -np.ones(len(unit))])
    extension = kinematics.geometry(poses)[0]
    difference = np.abs(extension[:, :, None] - extension[:, None, :]).max(axis=0)
    alike = difference < 0.01 * np.abs(extension).max(axis=0)
    alike &= ~np.eye(len(difference), dtype=bool)
    return {i: int(row.argmax()) for i, row in enumerate(alike) if row.any()}

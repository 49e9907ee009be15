"""What is known about a device."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wec_estimation._types import Array

DOF_NAMES = ("surge", "sway", "heave", "roll", "pitch", "yaw")
MOTION_QUANTITIES = ("position", "velocity", "acceleration")
INFERRED = "position_inferred"  # the column and field that flag a stand-in for a lost marker


@dataclass(frozen=True, eq=False)
class Radiation:
    """The radiation memory force `C·r + D·velocity`, with `ṙ = A·r + B·velocity`.

    For n DOF and m states the shapes are A (m, m), B (m, n), C (n, m) and D (n, n).
    """

    A: Array
    B: Array
    C: Array
    D: Array

    @classmethod
    def none(cls, size: int) -> "Radiation":
        """Return the model with no force, for `size` DOF."""
        return cls(
            np.zeros((0, 0)), np.zeros((0, size)), np.zeros((size, 0)), np.zeros((size,) * 2)
        )

    def response(self, omega: Array) -> NDArray[np.complex128]:
        """Return force per velocity at each angular frequency, shape (len(omega), n, n)."""
        resolvent = 1j * np.asarray(omega)[:, None, None] * np.eye(len(self.A)) - self.A
        return np.asarray(self.C @ np.linalg.solve(resolvent, self.B[None]) + self.D)


@dataclass(frozen=True, eq=False)
class ExcitationResponse:
    """Force per metre of wave: elevation `cos(ωt)` at the origin gives `Re(value·exp(+iωt))`.

    `omega` (k,) rises, in rad/s; `value` has shape (k, n).
    """

    omega: Array
    value: NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Tether:
    """A taut line from `anchor` (tank frame) to `attachment` (body frame), in metres."""

    name: str
    anchor: Array
    attachment: Array


@dataclass(frozen=True, eq=False)
class Device:
    """A floating body's Cummins model. Build one with `load_device`.

        (mass + added_mass)·q̈ + damping·q̇ + radiation(q̇) + (stiffness + mooring)·q
            + quadratic_drag·|q̇|·q̇ = excitation + pto_force

    Matrices have shape (n, n) and `quadratic_drag` (n,), in the order of `dofs`. `noise` maps a
    quantity to its standard deviations, one for each DOF or tether. `simulation` holds what only
    the simulated plant knows; estimators do not read it.
    """

    dofs: tuple[str, ...]
    mass: Array
    added_mass: Array
    stiffness: Array
    mooring: Array
    damping: Array
    quadratic_drag: Array
    radiation: Radiation
    noise: dict[str, Array] = field(default_factory=dict)
    tethers: tuple[Tether, ...] = ()
    net_buoyancy: float = 0.0
    excitation: ExcitationResponse | None = None
    simulation: dict[str, object] = field(default_factory=dict)
    source: str = ""

    def columns(self, quantity: str) -> list[str]:
        """Return the log column of each DOF for a quantity, such as `heave.position`."""
        return [f"{dof}.{quantity}" for dof in self.dofs]

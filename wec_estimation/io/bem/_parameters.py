"""The options of an import from BEM output."""

from dataclasses import dataclass

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.io._device_values import dof_names
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.model._radiation import MAX_ORDER


@dataclass(frozen=True)
class ImportParameters(Parameters):
    """Masses, stiffnesses and the hinge are those of the device that is written, after scaling."""

    dofs: tuple[str, ...] = param((), "DOF to keep; by default heave, or pitch with a hinge")
    body: str = param("", "name of the body, or its number from 1; by default the first")
    heading: float = param(0.0, "direction in which the waves travel, from +x", unit="deg")
    mass: float = param(0.0, "mass; by default the file's, or the displaced mass", unit="kg", low=0)
    inertia: tuple[float, ...] = param(
        (), "moment of inertia about the axis of each rotation in dofs", unit="kg m²", low=1e-15
    )
    stiffness: tuple[float, ...] = param(
        (), "hydrostatic stiffness of each DOF, in place of the file's", unit="N/m, N m/rad"
    )
    density: float = param(
        0.0, "water density; by default the file's, or 1000", unit="kg/m³", low=0, high=2000
    )
    scale: float = param(
        1.0, "Froude scale: length of the device over that of the BEM model", low=1e-4, high=1e4
    )
    hinge: tuple[float, ...] = param(
        (), "point X,Y,Z in the BEM axes about which the body turns", unit="m"
    )
    radiation_order: int = param(
        -1, "radiation states for each DOF; -1 chooses the number", low=-1, high=MAX_ORDER
    )
    wamit_length: float = param(
        0.0, "WAMIT's length scale ULEN, where no file gives it", unit="m", low=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        names = ",".join(self.dofs) or ("pitch" if self.hinge else "heave")
        object.__setattr__(self, "dofs", dof_names(names))
        rotations = [dof for dof in self.dofs if dof in DOF_NAMES[3:]]
        if self.hinge and len(self.hinge) != 3:
            raise InputError("a point has three coordinates", "give X,Y,Z", place="hinge")
        if self.hinge and len(rotations) < len(self.dofs):
            remedy = "give pitch for a hinge along y, or roll for one along x"
            raise InputError("a hinged body only rotates", remedy, place="dofs")
        for name, dofs in (("inertia", rotations), ("stiffness", self.dofs)):
            if len(getattr(self, name)) not in (0, len(dofs)):
                remedy = f"give one for each of {', '.join(dofs)}" if dofs else "leave it out"
                cause = f"{len(getattr(self, name))} values do not fit the DOF"
                raise InputError(cause, remedy, place=name)

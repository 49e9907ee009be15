"""Make the Capytaine results in test/devices/data: `python -m tools.make_test_results`.

One box, heavier aft and lighter than the water it displaces, is solved free, on a hinge, at 1:10
and beside a twin. So the tests can compare the import's reductions with direct solutions.
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr
from capytaine.io.wamit import export_to_wamit
from capytaine.post_pro import rao

FOLDER = Path(__file__).parents[1] / "test" / "devices" / "data"
OMEGA = np.linspace(0.3, 7.2, 24)
CENTRE, HINGE = np.array([1.4, 0.0, -0.35]), np.array([-1.0, 0.0, 0.8])
PLANAR = ["Surge", "Heave", "Pitch"]


def _box(name: str, about: np.ndarray, dofs: list[str] | None, scale: float = 1, y: float = 0):
    size, middle, shift = np.array([2, 1.2, 1.2]), np.array([1.5, 0, 0]), np.array([0, y, 0])
    mesh = cpt.mesh_parallelepiped(
        size=tuple(size * scale), center=tuple((middle + shift) * scale), resolution=(12, 8, 12)
    ).immersed_part()
    return cpt.FloatingBody(
        mesh,
        cpt.rigid_body_dofs(only=dofs, rotation_center=(about + shift) * scale),
        lid_mesh=mesh.generate_lid(z=-0.01 * scale),
        center_of_mass=(CENTRE + shift) * scale,
        mass=1300 * scale**3,
        name=name,
    )


def _solve(body, rho: float = 1025.0, **coords) -> xr.Dataset:
    coords = {"wave_direction": [0.0], "radiating_dof": list(body.dofs), "rho": [rho], **coords}
    return cpt.BEMSolver().fill_dataset(xr.Dataset(coords=coords), body, progress_bar=False)


def main() -> None:
    free = _solve(_box("box", CENTRE, None), omega=OMEGA, wave_direction=[0.0, np.pi / 4])
    free["rao"] = rao(free)
    cpt.export_dataset(FOLDER / "box.nc", free)
    planar = free.sel(radiating_dof=PLANAR, influenced_dof=PLANAR, wave_direction=[0.0])
    export_to_wamit(planar, str(FOLDER / "box"), exports=("1", "3"))
    export_to_wamit(free, str(FOLDER / "box"), exports=("hst",))
    cpt.export_dataset(FOLDER / "arm.nc", _solve(_box("arm", HINGE, ["Pitch"]), omega=OMEGA))
    model = _box("model", CENTRE, PLANAR, scale=0.1)
    cpt.export_dataset(FOLDER / "model.nc", _solve(model, omega=OMEGA * np.sqrt(10)))
    pair = _box("left", CENTRE, ["Heave"]) + _box("right", CENTRE, ["Heave", "Pitch"], y=-40)
    cpt.export_dataset(FOLDER / "pair.nc", _solve(pair, period=2 * np.pi / OMEGA))


if __name__ == "__main__":
    main()

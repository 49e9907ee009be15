"""The hulls of the presets, and their hydrodynamics by Capytaine."""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

from wec_estimation._types import Array


def _revolve(radius: Array, z: Array, sectors: int) -> cpt.RotationSymmetricMesh:
    """Return the surface swept by a profile that runs from the keel outwards and upwards."""
    angle, count = 2 * np.pi / sectors, len(z)
    radius = radius * np.sqrt(angle / np.sin(angle))  # each polygon keeps its circle's area
    edges = [np.column_stack([radius * np.cos(a), radius * np.sin(a), z]) for a in (0, angle)]
    faces = [[i, count + i, count + i + 1, i + 1] for i in range(count - 1)]
    return cpt.RotationSymmetricMesh(cpt.Mesh(np.vstack(edges), faces), n=sectors)


def _lid(radius: float, sectors: int) -> cpt.RotationSymmetricMesh:
    """Return a cover for the waterplane, which removes the irregular frequencies."""
    return _revolve(np.linspace(0, 0.98 * radius, 9), np.full(9, -0.01 * radius), sectors)


def _solve(body: cpt.FloatingBody, omega: Array, depth: float, rho: float, path: Path) -> None:
    problems = xr.Dataset(
        coords={
            "omega": omega,
            "wave_direction": [0.0],
            "radiating_dof": list(body.dofs),
            "water_depth": [depth],
            "rho": [rho],
        }
    )
    cpt.export_dataset(path, cpt.BEMSolver().fill_dataset(problems, body, progress_bar=False))


def _body(mesh: object, centre: tuple[float, float, float], **options: object) -> cpt.FloatingBody:
    dofs = cpt.rigid_body_dofs(rotation_center=centre)
    return cpt.FloatingBody(mesh, dofs, center_of_mass=centre, **options)


def wavesub(path: Path) -> None:
    """A submerged cylinder with hemispherical ends, lying across the waves."""
    radius, length, cover, ballast = 0.235, 0.19, 0.08, 0.05
    angle = np.linspace(0, np.pi / 2, 11)
    end_r, end_z = radius * np.sin(angle), -length / 2 - radius * np.cos(angle)
    middle = np.linspace(-length / 2, length / 2, 6)[1:-1]
    profile_r = np.concatenate([end_r, np.full(len(middle), radius), end_r[::-1]])
    profile_z = np.concatenate([end_z, middle, -end_z[::-1]])
    mesh = _revolve(profile_r, profile_z, 28).merged().rotated_x(np.pi / 2)
    body = _body(mesh.translated_z(-cover - radius), (0, 0, -cover - radius - ballast), mass=68.0)
    _solve(body, np.linspace(0.25, 16, 64), 3.0, 1000.0, path)


def wavestar(path: Path) -> None:
    """A floating hemisphere."""
    radius, angle = 0.128, np.linspace(0, np.pi / 2, 17)
    mesh = _revolve(radius * np.sin(angle), -radius * np.cos(angle), 40)
    body = _body(mesh, (0, 0, 0), lid_mesh=_lid(radius, 40))
    _solve(body, np.linspace(0.5, 26, 103), 0.65, 1000.0, path)


def cylinder(path: Path) -> None:
    """An upright floating cylinder."""
    radius, draft = 5.0, 5.0
    bottom = radius * np.sin(np.linspace(0, np.pi / 2, 15))
    side = -draft * (1 + np.cos(np.linspace(0, np.pi, 21)[1:])) / 2
    profile_r = np.concatenate([bottom, np.full(len(side), radius)])
    mesh = _revolve(profile_r, np.concatenate([np.full(len(bottom), -draft), side]), 48)
    body = _body(mesh, (0, 0, -draft / 2), lid_mesh=_lid(radius, 48), mass=4e5)
    _solve(body, np.linspace(0.04, 3.6, 90), np.inf, 1025.0, path)

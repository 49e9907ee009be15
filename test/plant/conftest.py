"""Small devices whose behaviour is known in closed form."""

import dataclasses

import numpy as np
import pytest

from wec_estimation.io._device_file import device_from_mapping, save_device
from wec_estimation.model._device import ExcitationResponse

OMEGA = np.linspace(0.05, 25, 500)


def force_per_metre(omega):
    """A smooth response that leads the wave, so that it is not causal."""
    return 900 * np.exp(-((omega / 6) ** 2) + 0.3j * omega)


def with_excitation(mapping, factors):
    table = ExcitationResponse(OMEGA, np.outer(force_per_metre(OMEGA), factors))
    return dataclasses.replace(device_from_mapping(mapping), excitation=table)


@pytest.fixture(scope="session")
def response():
    return force_per_metre


@pytest.fixture(scope="session")
def buoy():
    """Linear, coupled, moored, with radiation memory."""
    mapping = {
        "dofs": ["heave", "pitch"],
        "mass": [50, 4],
        "added_mass": [[30, 2], [2, 1]],
        "stiffness": [2000, 90],
        "mooring": [100, 5],
        "damping": [40, 4],
        "radiation": {
            "A": [[-3, -4], [4, 0]],
            "B": [[4, 0], [0, 0]],
            "C": [[60, 0], [3, 0]],
            "D": [[0, 0], [0, 0]],
        },
        "noise": {"position": 0.001, "velocity": 0.002},
    }
    return with_excitation(mapping, [1, 0.05])


@pytest.fixture(scope="session")
def tethered():
    """A submerged float on four symmetric tethers, which leave its pitch open."""
    corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    mapping = {
        "dofs": ["surge", "heave", "pitch"],
        "mass": [60, 60, 1.5],
        "added_mass": [45, 50, 0.3],
        "damping": [50, 60, 2],
        "net_buoyancy": 250,
        "noise": {"extension": 1e-5, "tension": 0.3, "position": 5e-4},
        "tethers": [
            {
                "name": f"t{number}",
                "anchor": [0.6 * x, 0.45 * y, -1.4],
                "attachment": [0.11 * x, 0.14 * y, -0.2],
            }
            for number, (x, y) in enumerate(corners, 1)
        ],
        "simulation": {"height": 0.08, "period": 2, "pto_stiffness": 360, "pto_damping": 40},
    }
    return with_excitation(mapping, [1, -1, 0.005])


@pytest.fixture(scope="session")
def tethered_file(tethered, tmp_path_factory):
    path = tmp_path_factory.mktemp("plant") / "tethered.yaml"
    save_device(tethered, path)
    return path

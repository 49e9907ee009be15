"""Stores and power records for the storage tests."""

import dataclasses

import numpy as np
import pytest
import yaml

from wec_estimation.storage._store import Store


@pytest.fixture
def store():
    """A small bank with losses, which the `sea` fixture's waves fill and empty."""
    return Store(3.0, 40.0, 80.0, 60.0, 0.05, 60.0, converter_resistance=0.01, converter_drop=1.0)


@pytest.fixture
def storage_file(store, tmp_path):
    path = tmp_path / "store.yaml"
    path.write_text(yaml.safe_dump(dataclasses.asdict(store)))
    return path


@pytest.fixture(scope="session")
def sea():
    """Make the time, power and (PTO force, velocity) of a damper in 8 s waves, at about 400 W."""

    def make(duration, dt=0.2, seed=0):
        random = np.random.default_rng(seed)
        time = np.arange(round(duration / dt)) * dt
        omega, phase = random.normal(0.8, 0.12, 200), random.uniform(0, 2 * np.pi, 200)
        velocity = 0.1 * np.cos(np.outer(time, omega) + phase).sum(axis=1)
        return time, 400 * velocity**2, (-400 * velocity, velocity)

    return make

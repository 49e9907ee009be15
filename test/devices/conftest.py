from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def data():
    """Stored device files, and Capytaine's results from tools/make_test_results.py."""
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def assert_passive():
    """Check that a radiation model is stable, and absorbs energy from every motion."""

    def check(radiation):
        poles = np.linalg.eigvals(radiation.A)
        assert poles.real.max() < 0
        omega = np.geomspace(np.abs(poles).min() / 1000, np.abs(poles).max() * 1000, 1200)
        response = radiation.response(omega)
        size = np.sqrt(np.abs(np.einsum("kii->ki", response)).max(axis=0)) + 1e-30
        power = (response + response.conj().swapaxes(1, 2)) / np.outer(size, size)
        assert np.linalg.eigvalsh(power).min() > -1e-9

    return check

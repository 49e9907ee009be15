import numpy as np
import pytest

from wec_estimation.io._csv_writer import write_csv


@pytest.fixture
def table(tmp_path):
    """Write columns as CSV. `heave_position` stands for `heave.position`."""

    def write(name, **columns):
        size = len(columns["time"])
        named = {
            key.replace("heave_", "heave."): np.broadcast_to(values, size)
            for key, values in columns.items()
        }
        write_csv(tmp_path / name, named)
        return tmp_path / name

    return write

import pytest

from wec_estimation import Sea, load_device, simulate


@pytest.fixture(scope="session")
def cylinder():
    """Paper E's cylinder at 10 Hz, with a damper: the device, its log and the truth."""
    device = load_device("cylinder")
    return device, *simulate(device, Sea("jonswap", 2.0, 8.0), 240, pto_damping=2e5, seed=1)


@pytest.fixture(scope="session")
def float_3dof():
    """Paper B's float at 50 Hz, measured in surge, heave and pitch."""
    device = load_device("wavesub")
    settings = {"sensors": ("position", "pto_force"), "sample_rate": 50, "seed": 2}
    return device, *simulate(device, Sea("pm", 0.12, 2.3), 30, **settings)

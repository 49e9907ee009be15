"""Wave excitation force estimation, forecasting and power smoothing for WEC test benches.

The names in `__all__` are the public Python API. Everything else is private and may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that a node loads only what it needs.
_PUBLIC = {
    "InputError": "_errors",
    "Log": "_log",
    "read_log": "io._logs",
    "Device": "model._device",
    "load_device": "io._device_file",
    "save_device": "io._device_file",
    "device_from_bem": "io.bem._import",
    "Sea": "model._waves",
    "simulate": "simulation._tank",
    "Estimate": "estimation._estimate",
    "Status": "estimation._estimate",
    "Estimator": "estimation._estimator",
    "make_estimator": "estimation._factory",
    "estimate_log": "estimation._offline",
    "Forecast": "forecasting._forecast",
    "make_forecaster": "forecasting._factory",
    "make_product_forecaster": "forecasting._factory",
    "Store": "storage._store",
    "load_store": "io._storage_file",
    "Smoother": "storage._smoother",
    "Smoothed": "storage._smoother",
}

__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""What can be set in an estimator."""

import math
from dataclasses import dataclass

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation._types import Array

METHODS = ("auto", "stochastic", "periodic", "adaptive", "mhe")

BOUNDS = ("max_force", "max_force_rate", "max_position", "max_velocity")
# The methods that use a parameter, where not all do.
_USED_BY = {
    **dict.fromkeys(("frequencies", "steady", "steady_noise"), ("auto", "periodic", "adaptive")),
    **dict.fromkeys(("bandwidth", "background_noise"), ("auto",)),
    **dict.fromkeys(
        ("oscillators", "weights", "sea_period", "sea_height", "sea_gamma"), ("periodic",)
    ),
    "frequency_noise": ("adaptive",),
    **dict.fromkeys(("horizon", "time_limit", *BOUNDS), ("mhe",)),
}
_TINY, _HUGE = 1e-15, 1e15


def _level(meaning: str, unit: str, low: float = _TINY) -> tuple[float, ...]:
    return param((), meaning, unit=unit, low=low, high=_HUGE)


def _bound(meaning: str, unit: str) -> tuple[float, ...]:
    return param((), f"mhe: largest size of {meaning}", unit=unit, low=_TINY, high=math.inf)


@dataclass(frozen=True)
class EstimatorParameters(Parameters):
    """A list has one value, or one for each DOF. What is left empty is learned from the data."""

    method: str = param("auto", "The estimator", choices=METHODS)
    tare: float = param(
        0.0, "Calm water at the start whose mean force is taken as zero", unit="s", low=0.0
    )
    drag: bool = param(True, "Take the device's quadratic drag as a known input")
    gate: float = param(
        7.0, "Innovation above which a sample is a spike", unit="σ", low=3.0, high=math.inf
    )
    memory: float = param(
        16.0, "Past data that is learned from", unit="wave periods", low=6.0, high=64.0
    )
    first_period: float = param(
        0.0, "First guess of the wave period; 0 takes it from the device", unit="s", low=0.0
    )
    position_noise: tuple[float, ...] = _level("Noise of the position", "m or rad")
    velocity_noise: tuple[float, ...] = _level("Noise of the velocity", "m/s or rad/s")
    acceleration_noise: tuple[float, ...] = _level("Noise of the acceleration", "m/s² or rad/s²")
    pto_force_noise: tuple[float, ...] = _level("Noise of the PTO force", "N or N m", 0.0)
    offset_noise: tuple[float, ...] = _level("Wander of an accelerometer's offset", "m/s²/√s")
    force_noise: tuple[float, ...] = _level(
        "How fast the force strays from its model; more is quicker and noisier", "N/√s or N m/√s"
    )
    steady: bool = param(True, "auto, periodic, adaptive: let the force have a steady part")
    steady_noise: tuple[float, ...] = _level("Wander of the steady part", "N/√s or N m/√s")
    frequencies: tuple[float, ...] = param(
        (),
        "periodic: those of the oscillators; auto, adaptive: the centre of the force's spectrum",
        unit="Hz",
        low=1e-4,
        high=1e3,
    )
    bandwidth: tuple[float, ...] = param(
        (), "auto: damping ratio of the band-pass force model", low=0.005, high=2.0
    )
    background_noise: tuple[float, ...] = _level(
        "auto: level of the broad force beside the waves' band", "N/√s or N m/√s"
    )
    oscillators: int = param(
        6, "periodic: how many for each DOF, unless `frequencies` are given", low=1, high=40
    )
    weights: tuple[float, ...] = _level(
        "periodic: share of the noise for each of `frequencies`, or for each of them in each DOF",
        "",
    )
    sea_period: float = param(
        0.0, "periodic: peak period of a known sea, which sets the oscillators", unit="s", low=0.0
    )
    sea_height: float = param(
        0.0, "periodic: Hm0 of that sea, which sets `force_noise`", unit="m", low=0.0, high=100.0
    )
    sea_gamma: float = param(
        3.3, "periodic: JONSWAP peak factor of that sea; 1 is Pierson-Moskowitz", low=1.0, high=20.0
    )
    frequency_noise: float = param(
        0.03, "adaptive: relative wander of the frequency in one period", low=0.0, high=1.0
    )
    horizon: int = param(20, "mhe: intervals in the window", low=1, high=200)
    max_force: tuple[float, ...] = _bound("the force", "N or N m")
    max_force_rate: tuple[float, ...] = _bound("the force's rate", "N/s or N m/s")
    max_position: tuple[float, ...] = _bound("the position", "m or rad")
    max_velocity: tuple[float, ...] = _bound("the velocity", "m/s or rad/s")
    time_limit: float = param(
        0.0,
        "mhe: time allowed for a solve; 0 limits its iterations only, which is repeatable",
        unit="s",
        low=0.0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sea_height and not self.sea_period:
            raise InputError("the sea has no period", "set sea_period too", place="sea_height")
        if self.method == "periodic" and self.weights and not self.frequencies:
            raise InputError("they belong to frequencies", "set frequencies too", place="weights")
        if self.method == "periodic" and len(set(self.frequencies)) < len(self.frequencies):
            raise InputError("one is given twice", "keep one of each", place="frequencies")

    def unused(self) -> list[str]:
        """Return the parameters that are set but that the method has no use for."""
        defaults = EstimatorParameters()
        return [
            name
            for name, methods in _USED_BY.items()
            if self.method not in methods and getattr(self, name) != getattr(defaults, name)
        ]

    def per_dof(self, name: str, size: int) -> Array | None:
        """Return a list parameter with a value for each DOF, or None if it is not set."""
        values = getattr(self, name)
        if len(values) not in (0, 1, size):
            remedy = f"give one, or one for each DOF ({size})"
            raise InputError(f"{len(values)} values are given", remedy, place=name)
        return np.array(np.broadcast_to(values, size)) if values else None

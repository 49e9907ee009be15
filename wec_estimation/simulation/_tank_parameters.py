"""What can be set in a simulated tank test."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.model._device import Device
from wec_estimation.model._waves import GRAVITY, SEA_KINDS, Sea

SENSOR_SETTINGS = (
    "noise",
    "resolution",
    "offset",
    "drift",
    "sensor_rate",
    "missing",
    "dropouts",
    "spikes",
)


@dataclass(frozen=True)
class WaveParameters(Parameters):
    """The sea and the PTO. A device's `simulation` section sets its own defaults."""

    sea: tuple[str, ...] = param(
        (), "Kind of each sea, in turn; by default jonswap", choices=SEA_KINDS
    )
    height: tuple[float, ...] = param(
        (), "Height or Hm0 of each sea; by default 2 % of the wavelength", unit="m", low=0.0
    )
    period: tuple[float, ...] = param(
        (), "Period or peak period of each sea; by default near resonance", unit="s", low=0.05
    )
    gamma: tuple[float, ...] = param(
        (), "JONSWAP peak factor of each sea; by default 3.3", low=1.0, high=20.0
    )
    sea_duration: tuple[float, ...] = param(
        (), "How long each sea lasts; the last goes on to the end of the run", unit="s", low=0.0
    )
    calm: float = param(0.0, "Calm water before the first sea", unit="s", low=0.0)
    ramp: float = param(3.0, "Rise of each sea, in periods of the first", low=0.0, high=1000.0)
    seed: int = param(0, "Seed of the waves, the noise and the faults", low=0)
    gauge_x: float = param(
        0.0, "Where the elevation is taken, down-wave of the body", unit="m", low=-1e3, high=1e3
    )
    water_depth: float = param(math.inf, "Depth, for the way from the gauge", unit="m", low=0.01)
    steady_force: tuple[float, ...] = param(
        (), "Part of the excitation of each DOF, rising with the first sea", unit="N or N m"
    )
    pto_stiffness: tuple[float, ...] = param(
        (),
        "Spring of each tether, or else of each DOF; by default tethers resonate with the first "
        "sea and other devices have none",
        unit="N/m or N m/rad",
    )
    pto_damping: tuple[float, ...] = param(
        (),
        "Damper of each tether, or else of each DOF; by default suited to the first sea",
        unit="N s/m or N m s/rad",
        low=0.0,
    )

    def seas(self, device: Device) -> list[Sea]:
        """Return the sequence of seas. A setting with one value holds for all of them."""
        periods = self.period or (_default_period(device),)
        heights = self.height or tuple(0.02 * GRAVITY * p**2 / (2 * math.pi) for p in periods)
        lists: dict[str, tuple[Any, ...]] = {
            "sea": self.sea or ("jonswap",),
            "height": heights,
            "period": periods,
            "gamma": self.gamma or (3.3,),
        }
        count = max(len(values) for values in lists.values())
        spread = [one_or_each(values, count, name, "sea") for name, values in lists.items()]
        durations = self.sea_duration
        if count > 1 and len(durations) != count - 1:
            durations = one_or_each(durations, count, "sea_duration", "sea")
        rows = zip(*spread, (*durations[: count - 1], math.inf), strict=True)
        return [Sea(*row) for row in rows]


@dataclass(frozen=True)
class SimulationParameters(WaveParameters):
    """Also the sensors. NAME is a quantity (`position`) or a column (`heave.position`)."""

    sample_rate: float = param(100.0, "Rate of the log", unit="Hz", low=0.01, high=1e5)
    sensors: tuple[str, ...] = param(
        (), "NAME of each thing measured; by default the device's usual sensors"
    )
    noise: tuple[str, ...] = param((), "NAME=STD of white noise, in place of the device's `noise`")
    noise_scale: float = param(1.0, "Factor on all white noise", low=0.0)
    resolution: tuple[str, ...] = param((), "NAME=STEP to which readings are rounded")
    offset: tuple[str, ...] = param((), "NAME=VALUE added to readings")
    drift: tuple[str, ...] = param((), "NAME=STD that a wandering offset gains in 1 s")
    sensor_rate: tuple[str, ...] = param((), "NAME=HZ of a sensor that is slower than the log")
    missing: tuple[str, ...] = param((), "NAME=FRACTION of readings that are lost at random")
    dropouts: tuple[str, ...] = param((), "NAME=START:END of a span with no readings, in s")
    spikes: tuple[str, ...] = param((), "NAME=FRACTION:SIZE of readings that are off by ±SIZE")
    jitter: float = param(0.0, "Largest error of a time stamp", unit="s", low=0.0)

    def __post_init__(self) -> None:
        for name in SENSOR_SETTINGS:
            value = getattr(self, name)
            if isinstance(value, Mapping):
                object.__setattr__(self, name, [f"{key}={item}" for key, item in value.items()])
        super().__post_init__()

    @classmethod
    def for_device(cls, device: Device, given: Mapping[str, Any]) -> "SimulationParameters":
        """Return the device's own settings, with those `given` in their place.

        Sensor settings add to the device's, and win where they name the same column.
        """
        try:
            own = cls.from_mapping(device.simulation)
        except InputError as error:
            place = f"simulation.{error.place}".rstrip(".")
            raise InputError(error.cause, error.remedy, file=device.source, place=place) from None
        checked = cls.from_mapping(given)
        changes = {name: getattr(checked, name) for name in given}
        for name in SENSOR_SETTINGS:
            changes[name] = getattr(own, name) + getattr(checked, name)
        return dataclasses.replace(own, **changes)


def one_or_each(values: tuple[Any, ...], count: int, name: str, thing: str) -> tuple[Any, ...]:
    """Return `count` values from a setting that has one for all, or one for each `thing`."""
    if len(values) not in (1, count):
        remedy = f"give one, or one for each {thing} ({count})"
        raise InputError(f"{len(values)} values are given", remedy, place=name)
    return values * (count // len(values))


def _default_period(device: Device) -> float:
    """Return a period a quarter above the longest natural one, or one to suit the body's size."""
    inertia, stiffness = np.diag(device.mass + device.added_mass), np.diag(device.stiffness)
    if (stiffness > 0).any():
        return float(2.5 * math.pi * np.sqrt(inertia / stiffness.clip(1e-300))[stiffness > 0].max())
    return float(3 * (device.mass[0, 0] / 1000) ** (1 / 6))

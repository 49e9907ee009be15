"""Sensors: what is measured, with its noise, quantisation and faults."""

import math
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from wec_estimation._errors import InputError, suggest
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.model._device import MOTION_QUANTITIES, Device
from wec_estimation.simulation._tank_parameters import SENSOR_SETTINGS, SimulationParameters

# The form of each setting's numbers, and the range of the first.
_FORMS = {
    "noise": ("STD", 0.0, math.inf),
    "resolution": ("STEP", 0.0, math.inf),
    "offset": ("VALUE", -math.inf, math.inf),
    "drift": ("STD", 0.0, math.inf),
    "sensor_rate": ("HZ", 0.0, math.inf),
    "missing": ("FRACTION", 0.0, 1.0),
    "dropouts": ("START:END", 0.0, math.inf),
    "spikes": ("FRACTION:SIZE", 0.0, 1.0),
}


class _Channel:
    """One measured column. Each effect draws from its own stream, so none changes another."""

    def __init__(self, name: str, std: float) -> None:
        self.name = name
        self.settings: dict[str, list[float]] = {"noise": [std]}
        self.dropouts: list[list[float]] = []

    def reset(self, seed: int) -> None:
        self._random = {
            effect: np.random.default_rng([seed, zlib.crc32(f"{self.name} {effect}".encode())])
            for effect in self.settings
        }
        self._wander = 0.0

    def read(self, index: np.ndarray, true: Array, parameters: SimulationParameters) -> Array:
        settings, random, count = self.settings, self._random, len(true)
        value = true + parameters.noise_scale * settings["noise"][0] * random["noise"].normal(
            size=count
        )
        if "offset" in settings:
            value += settings["offset"][0]
        if "drift" in settings:
            moves = random["drift"].normal(
                0, settings["drift"][0] / parameters.sample_rate**0.5, count
            )
            wander = np.cumsum(np.append(self._wander, moves))
            value, self._wander = value + wander[1:], wander[-1]
        if "spikes" in settings:
            (fraction, size), draw = settings["spikes"], random["spikes"].random(count)
            value += size * (draw < fraction) * np.where(draw < fraction / 2, -1, 1)
        if settings.get("resolution", [0])[0]:
            value = np.round(value / settings["resolution"][0]) * settings["resolution"][0]
        if "missing" in settings:
            value[random["missing"].random(count) < settings["missing"][0]] = np.nan
        if "sensor_rate" in settings:
            now, before = (
                np.floor(i * settings["sensor_rate"][0] / parameters.sample_rate + 1e-9)
                for i in (index, index - 1)
            )
            value[now == before] = np.nan
        for start, end in self.dropouts:
            value[
                (index / parameters.sample_rate >= start) & (index / parameters.sample_rate < end)
            ] = np.nan
        return value


class Sensors:
    """Turns the truth into readings. They do not depend on how the run is cut into blocks."""

    def __init__(self, device: Device, parameters: SimulationParameters) -> None:
        if parameters.jitter >= 0.5 / parameters.sample_rate:
            cause = f"{parameters.jitter:g} s could put stamps out of order"
            raise InputError(
                cause, f"give under {0.5 / parameters.sample_rate:g} s", place="jitter"
            )
        self._parameters = parameters
        groups = {name: device.columns(name) for name in (*MOTION_QUANTITIES, "pto_force")}
        if device.tethers:
            for name in ("extension", "tension"):
                groups[name] = [f"{tether.name}.{name}" for tether in device.tethers]
        groups.update(elevation=["elevation"], power=["power"])
        stated = {
            column: float(std)
            for quantity, values in device.noise.items()
            if quantity in groups
            for column, std in zip(groups[quantity], values, strict=False)
        }
        groups.update({column: [column] for group in list(groups.values()) for column in group})
        self._groups = groups
        names = parameters.sensors or _usual_sensors(device)
        chosen = dict.fromkeys(c for name in names for c in self._columns(name, "sensors"))
        self._channels = {name: _Channel(name, stated.get(name, 0.0)) for name in chosen}
        for setting in SENSOR_SETTINGS:
            for channel, numbers in self._parse(setting, getattr(parameters, setting), device):
                if setting == "dropouts":
                    channel.dropouts.append(numbers)
                else:
                    channel.settings[setting] = numbers
        self.reset()

    def _columns(self, name: str, setting: str) -> list[str]:
        if name not in self._groups:
            raise InputError(f"unknown sensor '{name}'", suggest(name, self._groups), place=setting)
        return self._groups[name]

    def _parse(
        self, setting: str, entries: Sequence[str], device: Device
    ) -> Iterator[tuple[_Channel, list[float]]]:
        form, low, high = _FORMS[setting]
        own = getattr(SimulationParameters.from_mapping(device.simulation), setting)
        for entry in entries:
            name, _, text = entry.partition("=")
            try:
                numbers = [float(word) for word in text.split(":")]
            except ValueError:
                numbers = []
            if len(numbers) != form.count(":") + 1 or not np.isfinite(numbers).all():
                raise InputError(f"cannot read '{entry}'", f"write NAME={form}", place=setting)
            if not low <= numbers[0] <= high:
                remedy = f"give a {form.split(':')[0]} from {low:g} to {high:g}"
                raise InputError(f"'{entry}' is out of range", remedy, place=setting)
            if setting == "dropouts" and numbers[1] <= numbers[0]:
                raise InputError(f"'{entry}' is an empty span", f"write NAME={form}", place=setting)
            columns = [c for c in self._columns(name.strip(), setting) if c in self._channels]
            if not columns and entry not in own:
                raise InputError(f"'{name}' is not measured", "add it to sensors", place=setting)
            yield from ((self._channels[column], numbers) for column in columns)

    def reset(self) -> None:
        """Start the noise and the faults again from the seed."""
        self._clock = np.random.default_rng([self._parameters.seed, zlib.crc32(b"jitter")])
        for channel in self._channels.values():
            channel.reset(self._parameters.seed)

    def read(self, index: np.ndarray, truth: Log) -> Log:
        """Return the readings of the next samples, whose numbers in the run are `index`."""
        jitter = self._parameters.jitter
        stamps = truth.time + self._clock.uniform(-jitter, jitter, len(index)) * (index > 0)
        columns = {
            name: channel.read(index, truth[name], self._parameters)
            for name, channel in self._channels.items()
        }
        return Log(stamps, columns)


def _usual_sensors(device: Device) -> list[str]:
    motion = [quantity for quantity in MOTION_QUANTITIES if quantity in device.noise]
    if device.tethers:
        return ["extension", "tension", *dict.fromkeys(["position", *motion]), "elevation"]
    return [*(motion or ["position", "velocity"]), "pto_force", "elevation"]

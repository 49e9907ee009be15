"""Encoders and load cells: instruments of any mix, brought to one calibrated stream."""

import datetime
import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.drivers._channels import (
    encoder_channels,
    for_each,
    group,
    load_cell_channels,
    make_source,
)
from wec_estimation.drivers._counter import Counter
from wec_estimation.drivers._driver import Driver, movement
from wec_estimation.drivers._parameters import (
    ChannelParameters,
    EncoderParameters,
    LoadCellParameters,
)
from wec_estimation.drivers._resample import AntiAlias, Grid
from wec_estimation.drivers._site import Site
from wec_estimation.drivers._source import Samples
from wec_estimation.drivers._wiring import Channel

UNITS = {"extension": "m", "tension": "N", "elevation": "m", "trigger": "1"}
STILL = {"extension": 0.0005, "tension": 0.5, "elevation": 0.001}  # what passes for no change


class Acquisition(Driver):
    """One column for each of `channels`, at the rate of the settings.

    A zero is kept as the reading at which a channel had a known value, so that it stays right
    when a gain is corrected.
    """

    def __init__(
        self, channels: Sequence[Channel], settings: ChannelParameters, site: Site
    ) -> None:
        self.channels = list(channels)
        self.rate, self.sample_rate = settings.rate, settings.sample_rate
        self._site = site
        self._groups = group(channels, settings)
        self._counters = {
            index: Counter(max(1.0, STILL["extension"] / abs(channel.scale)))
            for index, channel in enumerate(channels)
            if channel.quantity == "extension"
        }
        sources = [
            make_source(
                [channels[at] for at in members],
                settings,
                site,
                [self._counters[at] for at in members if at in self._counters],
            )
            for members in self._groups
        ]
        super().__init__(sources)
        self._filters = [
            AntiAlias(
                source.sample_rate,
                self.rate,
                [place for place, at in enumerate(members) if channels[at].quantity == "trigger"],
            )
            if source.sample_rate > self.rate
            else None
            for source, members in zip(sources, self._groups, strict=True)
        ]
        keeps_own_times = len(sources) == 1 and sources[0].sample_rate == self.rate
        self._grid = None if keeps_own_times else Grid(self.rate, self._groups)
        self._scale = np.array([channel.scale for channel in channels])
        self._offset = np.array([channel.offset for channel in channels])
        self._zeros: dict[str, Any] = site.load()
        self._zeroed: dict[int, tuple[float, float, str]] = {}  # reading, value, date
        self._load()

    def figures(self) -> dict[str, object]:
        figures = super().figures()
        for index, (_, _, date) in self._zeroed.items():
            figures[f"{self.channels[index].name} zeroed"] = date
        return figures

    def _readings(self, instrument: int, times: Array, raw: Array) -> Samples:
        if anti_alias := self._filters[instrument]:
            times, raw = anti_alias.step(times, raw)
        if self._grid is None or not len(times):
            return times, raw
        return self._grid.step(instrument, times, raw)

    def _calibrated(self, times: Array, raw: Array) -> Samples:
        return times, raw * self._scale + self._offset

    def _zero(self, quantity: str, values: Sequence[float]) -> str:
        """Make a quantity's present readings mean `values`, and save that."""
        indices = [at for at, channel in enumerate(self.channels) if channel.quantity == quantity]
        names, unit = [self.channels[at].name for at in indices], UNITS[quantity]
        rows = self._last_second(indices, names)
        moved = movement(rows * self._scale[indices])
        if moved.max() > STILL[quantity]:
            cause = f"{names[int(moved.argmax())]} moved by {moved.max():.2g} {unit} in a second"
            raise InputError(f"nothing was changed: {cause}", "wait for still water")
        readings = np.nanmean(rows, axis=0)
        before = readings * self._scale[indices] + self._offset[indices]
        date = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        new = {
            at: (float(reading), value, date)
            for at, reading, value in zip(indices, readings, values, strict=True)
        }
        for at in new.keys() & self._counters.keys():
            self._counters[at].rest = self._counters[at].count
        self._save({**self._zeroed, **new})
        self._apply(new)
        changes = [
            f"{name} from {old:.4g} to {value:g} {unit}"
            for name, old, value in zip(names, before, values, strict=True)
        ]
        return f"set and saved: {', '.join(changes)}"

    def _apply(self, zeroed: dict[int, tuple[float, float, str]]) -> None:
        with self._lock:
            self._zeroed = {**self._zeroed, **zeroed}
            for index, (reading, value, _) in zeroed.items():
                self._offset[index] = value - reading * self._scale[index]

    def _save(self, zeroed: dict[int, tuple[float, float, str]]) -> None:
        zeros = dict(self._zeros)
        for index, (reading, value, date) in zeroed.items():
            channel = self.channels[index]
            entry = {"input": channel.input.terminal, "reading": reading, "value": value}
            if counter := self._counters.get(index):  # as the hardware counts now
                entry.update(reading=reading - counter.base, rest=counter.rest - counter.base)
            zeros[channel.name] = {**entry, "date": date}
        self._site.save(zeros)
        self._zeros = zeros

    def _load(self) -> None:
        for index, channel in enumerate(self.channels):
            entry = self._zeros.get(channel.name)
            if entry is None:
                continue
            numbers = [entry.get("reading"), entry.get("value"), entry.get("rest", 0.0)]
            if not all(isinstance(n, int | float) and math.isfinite(n) for n in numbers):
                raise self._site.damaged(channel.name)
            if entry.get("input") != channel.input.terminal:
                notice(f"{channel.name} was zeroed on other wiring; tare or zero it again")
                continue
            reading, value, rest = numbers
            self._apply({index: (reading, value, str(entry.get("date", "")))})
            if counter := self._counters.get(index):
                counter.count = counter.rest = rest


class Encoders(Acquisition):
    """Tether extensions in metres."""

    def __init__(self, settings: EncoderParameters, tethers: Sequence[str], site: Site) -> None:
        super().__init__(encoder_channels(settings, tethers), settings, site)
        self._kept = self._positions()

    def zero(self) -> str:
        """Take the present position as no extension."""
        reply = self._zero("extension", [0.0] * len(self.channels))
        for counter in self._counters.values():
            counter.uncertain = False
        return reply

    def keep_position(self) -> None:
        """Save where zeroed encoders rest, if that changed, since a count may not outlive us."""
        positions = self._positions()
        change = np.abs(positions - self._kept) * np.abs(self._scale)[:, None]
        if self._zeroed and change.max() > STILL["extension"] / 10:
            self._kept = positions
            self._save(self._zeroed)

    def warnings(self) -> dict[str, str]:
        found = super().warnings()
        if names := [self.channels[at].name for at, c in self._counters.items() if c.uncertain]:
            found["position"] = (
                f"the count of {', '.join(names)} began while the body moved, so the extension "
                "has an offset; call `zero` in still water"
            )
        return found

    def _positions(self) -> Array:
        return np.array([(counter.base, counter.rest) for counter in self._counters.values()])


class LoadCells(Acquisition):
    """Tensions in newtons in the first `tether_count` columns, then elevation and trigger.

    The trigger is 1 if it was on at any time in the last output period, so no pulse is missed.
    """

    def __init__(self, settings: LoadCellParameters, tethers: Sequence[str], site: Site) -> None:
        super().__init__(load_cell_channels(settings, tethers), settings, site)
        quantities = [channel.quantity for channel in self.channels]
        self.tether_count = count = quantities.count("tension")
        self._tare_tension = for_each(settings, "tare_tension", count)
        self._limit = np.full(len(quantities), np.inf)
        self._limit[:count] = for_each(settings, "saturation", count)
        self._trigger = quantities.index("trigger") if "trigger" in quantities else None
        self._last_on = -math.inf
        self._saturated = np.zeros(len(quantities), int)
        self._saturated_at = np.full(len(quantities), -np.inf)

    def tare(self) -> str:
        """Take the present load as `tare_tension`."""
        return self._zero("tension", self._tare_tension)

    def zero_wave_gauge(self) -> str:
        """Take the present level as still water."""
        if not any(channel.quantity == "elevation" for channel in self.channels):
            raise InputError("no wave gauge is wired", "set `wave_gauge`")
        return self._zero("elevation", [0.0])

    def warnings(self) -> dict[str, str]:
        found = super().warnings()
        recent = np.flatnonzero(self._saturated_at > time.monotonic() - 0.5)
        if len(recent):
            found["saturation"] = (
                f"saturated, and left out: {', '.join(self.channels[at].name for at in recent)}; "
                "check the load, the wiring and the input range"
            )
        return found

    def figures(self) -> dict[str, object]:
        counts = zip(self.channels, self._saturated.tolist(), strict=True)
        own = {f"{c.name} saturated": n for c, n in counts if c.quantity != "trigger"}
        return {**super().figures(), **own}

    def _readings(self, instrument: int, times: Array, raw: Array) -> Samples:
        members = self._groups[instrument]
        values = raw * self._scale[members] + self._offset[members]
        beyond = ~(np.abs(values) < self._limit[members])
        if self._trigger in members:
            # What is resampled is the time since it was last on, which filtering cannot erase.
            place = members.index(self._trigger)
            on = np.where(values[:, place] > 0.5, times, self._last_on)
            last_on = np.maximum.accumulate(on)
            self._last_on = last_on[-1]
            raw = raw.copy()
            raw[:, place] = np.minimum((times - last_on) * self.rate, 2.0)
            beyond[:, place] = False
        if beyond.any():
            self._saturated[members] += beyond.sum(axis=0)
            self._saturated_at[np.array(members)[beyond.any(axis=0)]] = time.monotonic()
            raw = np.where(beyond, np.nan, raw)
        return super()._readings(instrument, times, raw)

    def _calibrated(self, times: Array, raw: Array) -> Samples:
        times, values = super()._calibrated(times, raw)
        if self._trigger is not None:
            periods = raw[:, self._trigger]
            values[:, self._trigger] = np.where(np.isnan(periods), np.nan, periods < 0.999)
        return times, values

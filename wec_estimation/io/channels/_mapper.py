"""Applying a channel map: from the tables of a file to a log in SI units on one time base."""

import math
from collections.abc import Sequence

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.io.channels._catalogue import Catalogue
from wec_estimation.io.channels._clock import Clock
from wec_estimation.io.channels._formula import Formula
from wec_estimation.io.channels._map import ChannelMap
from wec_estimation.io.channels._names import Columns, si_unit
from wec_estimation.io.channels._table import Channel, Remarks, Table, check_size
from wec_estimation.io.channels._units import Dimension, parse_unit

_LATEST = 1e11  # seconds; a larger time is a count of milliseconds or less since 1970


class Mapper:
    """Planned on a file's first tables, then called on those and on each later part."""

    def __init__(
        self, tables: Sequence[Table], channel_map: ChannelMap, source: str, remarks: Remarks
    ) -> None:
        self._map, self._source, self._remarks = channel_map, source, remarks
        self._catalogue = catalogue = Catalogue(tables, channel_map.units)
        self._formulas = {
            name: self._parse(name, text) for name, text in channel_map.channels.items()
        }
        for name, twins in catalogue.repeated_standard_names().items():
            if name not in self._formulas and name != "time":
                remedy = f"remove one, or choose with --channel '{name}={twins[0]}'"
                raise InputError(f"{len(twins)} columns are called {name}", remedy)
        mapped = {index for formula in self._formulas.values() for index in formula.channels}
        standard = {
            index: name
            for index, name in enumerate(catalogue.names)
            if si_unit(name) and name != "time" and name not in self._formulas
        }
        for index, name in standard.items():
            self._check_units(name, self._formula_of(index))
        self._used = mapped | set(standard)
        self._times = self._plan_times(tables)
        self._timing = {i for time in self._times.values() if time for i in time.channels}
        self._clock = Clock()
        self._rows = 0

    def _formula_of(self, index: int) -> Formula:
        return Formula("c", lambda _: index, self._catalogue.missing)

    def _parse(self, name: str, text: str) -> Formula:
        try:
            formula = Formula(text, self._catalogue.find, self._catalogue.missing)
            self._check_units(name, formula)
        except InputError as error:
            raise error.at(place=name) from None
        return formula

    def _check_units(self, name: str, formula: Formula) -> None:
        """Refuse what would put `name` in a wrong unit."""
        catalogue, wanted = self._catalogue, parse_unit(si_unit(name))
        for index in formula.channels:
            source, stated = catalogue.names[index], catalogue.stated[index]
            if catalogue.first_text(index):
                if name == "time":
                    continue
                cause = f"{source} holds text, such as '{catalogue.first_text(index):.40}'"
                raise InputError(cause, "choose a channel of numbers")
            if stated.lower() == "g" and name.endswith(".acceleration"):
                catalogue.units[index] = parse_unit("g0")
            unit = catalogue.units[index]
            if wanted and stated and not unit and not formula.numbers:
                remedy = f"state it with --unit '{source}=UNIT', or give a gain with --channel"
                raise InputError(f"{source} has the unknown unit '{stated}'", remedy)
            for number in formula.numbers if unit and unit.factor != 1 else ():
                factors = (unit.factor, 1 / unit.factor) if unit else ()
                if any(math.isclose(number, factor, rel_tol=2e-3) for factor in factors):
                    raise InputError(
                        f"{source} is already converted from {stated} to SI, and {number:g} "
                        "would convert it again",
                        f"remove the factor, or turn the conversion off with --unit '{source}=1'",
                    )
        found = formula.dimension(catalogue.units)
        if wanted and found and not _agree(found, wanted.dimension, len(formula.channels)):
            sources = ", ".join(
                f"{catalogue.names[i]} [{catalogue.stated[i]}]" for i in formula.channels
            )
            raise InputError(
                f"{name} is in {si_unit(name)}, which does not follow from {sources}",
                "choose another channel, give its gain in a formula, or correct it with --unit",
            )

    def _plan_times(self, tables: Sequence[Table]) -> dict[int, Formula | None]:
        """Choose the tables to read, each with its time's formula if the time is a channel."""
        catalogue = self._catalogue
        chosen = sorted({catalogue.table_of[index] for index in self._used})
        given = self._parse("time", self._map.time) if self._map.time else None
        homes = {catalogue.table_of[index] for index in given.channels} if given else set()
        if given and len(homes) != 1:
            raise InputError("it needs channels sampled together", "name one", place="time")
        if not chosen:
            numbers = range(len(tables))
            timed = [
                n for n in numbers if tables[n].time is not None or catalogue.time_candidates(n)
            ]
            longest = max(numbers, key=lambda number: len(tables[number]))
            chosen = list(homes) or ([longest] if self._map.rate or not timed else timed)
        times: dict[int, Formula | None] = {}
        for number in sorted({*chosen, *homes}):
            if number in homes:
                times[number] = given
            elif self._map.rate or tables[number].time is not None:
                times[number] = None
            else:
                times[number] = self._find_time(number)
        return times

    def _find_time(self, table: int) -> Formula:
        catalogue = self._catalogue
        found = catalogue.time_candidates(table)
        if len(found) > 1:
            names = ", ".join(catalogue.names[index] for index in found)
            raise InputError(f"the time could be any of {names}", "choose one with --time")
        if not found:
            raise InputError(
                f"no time column among {catalogue.listing()}",
                "name it with --time, or give the samples a second with --rate",
            )
        formula = self._formula_of(found[0])
        self._check_units("time", formula)
        return formula

    def __call__(self, tables: Sequence[Table]) -> Log:
        catalogue = self._catalogue
        channels = [channel for table in tables for channel in table.channels]
        times = {number: self._time(tables[number], number, channels) for number in self._times}
        time, rows = _merge(times)
        kept = [
            index
            for index, number in enumerate(catalogue.table_of)
            if number in times and (index not in self._timing or index in self._used)
        ]
        check_size(len(time) * len(kept))
        numbers: dict[int, Array] = {}
        text = {}
        for index in kept:
            source, target = rows[catalogue.table_of[index]]
            values = channels[index].values
            if isinstance(values, list):
                cells = np.full(len(time), "", dtype=object)
                cells[target] = np.array(values, dtype=object)[source]
                text[catalogue.names[index]] = cells.tolist()
            else:
                numbers[index] = np.full(len(time), np.nan)
                table = tables[catalogue.table_of[index]]
                numbers[index][target] = self._in_si(index, channels[index], table)[source]
        columns = Columns({catalogue.names[index]: values for index, values in numbers.items()})
        columns.pop("time", None)
        text.pop("time", None)
        for name, formula in self._formulas.items():
            columns[name] = formula.evaluate(numbers, len(time))
            text.pop(name, None)
            apart = len({catalogue.table_of[index] for index in formula.channels}) > 1
            if apart and np.isnan(columns[name]).all():
                cause = "its channels are never sampled at the same time"
                raise InputError(cause, "combine only channels of one time base", place=name)
        self._rows += len(tables[0])
        return Log(time, columns, self._source, text)

    def _in_si(self, index: int, channel: Channel, table: Table) -> Array:
        name = self._catalogue.names[index]
        if channel.fault:
            if index in self._used or index in self._timing:
                raise channel.fault
            remark = f"cells of {name} that are not numbers count as not measured"
            self._remarks.add(remark, channel.fault.place, count=0)
        unit = self._catalogue.units[index]
        values = np.asarray(channel.values, dtype=float)
        if unit and unit.factor != 1:
            # Dividing by 1000 keeps 300 ms as 0.3 s; multiplying by 0.001 need not.
            divisor = round(1 / unit.factor)
            with np.errstate(over="ignore"):
                exact = math.isclose(divisor * unit.factor, 1)
                values = values / divisor if exact else values * unit.factor
        if (infinite := np.isinf(values)).any():
            place = table.place(int(infinite.argmax()))
            self._remarks.add(f"infinite {name} counts as not measured", place, int(infinite.sum()))
            values = np.where(infinite, np.nan, values)
        return values

    def _time(self, table: Table, number: int, channels: list[Channel]) -> Array:
        formula = self._times[number]
        if self._map.rate:
            return (self._rows + np.arange(len(table))) / self._map.rate
        if formula is None:
            time = np.asarray(table.time, dtype=float)
        else:
            values = {
                index: self._read_clock(index, channels, table)
                if isinstance(channels[index].values, list)
                else self._in_si(index, channels[index], table)
                for index in formula.channels
            }
            time = formula.evaluate(values, len(table))
            _check_time(time, table, self._catalogue.names[formula.channels[0]], self._rows == 0)
        if (absent := ~np.isfinite(time)).any():
            place = table.place(int(absent.argmax()))
            self._remarks.add("left out for having no time", place, int(absent.sum()))
        return time

    def _read_clock(self, index: int, channels: list[Channel], table: Table) -> Array:
        stamps = [str(stamp) for stamp in channels[index].values]
        if (date := self._catalogue.date_beside(index)) is not None:
            pairs = zip(channels[date].values, stamps, strict=True)
            stamps = [stamp and f"{day} {stamp}" for day, stamp in pairs]
        clock, seconds = self._clock, np.empty(len(stamps))
        for row, stamp in enumerate(stamps):
            try:
                seconds[row] = clock.seconds(stamp)
            except InputError as error:
                raise error.at(place=table.place(row)) from None
        self._remarks.add(f"time counts from the first stamp, {clock.first}")
        return seconds


def _agree(found: Dimension, wanted: Dimension, channels: int) -> bool:
    """Compare dimensions. Radians drop out of a product, as in moment times angular velocity."""
    return found == wanted or (channels > 1 and found[:4] == wanted[:4])


def _check_time(time: Array, table: Table, name: str, is_start: bool) -> None:
    if (late := np.abs(time) > _LATEST).any():
        row = int(late.argmax())
        raise InputError(
            f"a time of {time[row]:g} is too large to be in seconds",
            f"state its unit, as in --unit '{name}=ms'",
            place=table.place(row),
        )
    steps = np.diff(time)
    if is_start and len(steps) >= 10:
        if np.mean(steps < 0) > 0.6:
            raise InputError(f"{name} runs backwards", "sort the rows with the earliest first")
        if np.mean(steps == 0) > 0.6:
            cause = f"most rows repeat the {name} of the row above, so it is too coarse"
            raise InputError(cause, "save it with more digits, or give --rate")


Rows = slice | np.ndarray


def _merge(times: dict[int, Array]) -> tuple[Array, dict[int, tuple[Rows, Rows]]]:
    """Return the log's times, and for each table which of its rows go to which of the log's."""
    valid = {number: np.flatnonzero(np.isfinite(time)) for number, time in times.items()}
    if len(times) == 1:
        ((number, time),) = times.items()
        source: Rows = slice(None) if len(valid[number]) == len(time) else valid[number]
        return time[source], {number: (source, slice(None))}
    # Rounding makes one instant of times that differ only by how each was computed.
    stamps = {number: np.round(time[valid[number]], 9) for number, time in times.items()}
    union = np.unique(np.concatenate(list(stamps.values())))
    return union, {n: (valid[n], np.searchsorted(union, stamps[n])) for n in times}

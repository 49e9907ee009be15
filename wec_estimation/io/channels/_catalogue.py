"""The channels of one file: their names, their units, and which of them holds the time."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from wec_estimation._errors import InputError
from wec_estimation.io.channels._clock import DATE, STAMP
from wec_estimation.io.channels._names import is_time, key, mentions_time, si_unit, standard_name
from wec_estimation.io.channels._table import Table, check_size
from wec_estimation.io.channels._units import Unit, is_blank, parse_unit

_LISTED = 60


class Catalogue:
    """Every channel of `tables` under one index. `units` overrides the file's own, by name."""

    def __init__(self, tables: Sequence[Table], units: Mapping[str, str]) -> None:
        self.channels = [channel for table in tables for channel in table.channels]
        check_size(0, len(self.channels))
        self.table_of = [number for number, table in enumerate(tables) for _ in table.channels]
        self.names = self._distinct_names()
        self._spellings: list[dict[str, set[int]]] = [defaultdict(set) for _ in range(3)]
        for index, channel in enumerate(self.channels):
            name, unit = self.names[index], channel.unit
            self._spellings[0][name].add(index)
            for other in (name, channel.name, channel.full_name, f"/{name}"):
                for label in (other, f"{other}[{unit}]", f"{other}({unit})"):
                    self._spellings[1]["".join(label.split())].add(index)
                    self._spellings[2]["".join(label.casefold().split())].add(index)
        self.stated = [channel.unit for channel in self.channels]
        for name, unit in units.items():
            found = self.find(name)
            if found is None:
                raise self.missing(name).at(place="units")
            self.stated[found] = "" if is_blank(unit) else unit
        self.units: list[Unit | None] = [parse_unit(unit) for unit in self.stated]

    def _distinct_names(self) -> list[str]:
        names = [standard_name(channel.name) or channel.name for channel in self.channels]
        counts = Counter(names)
        names = [
            channel.full_name if counts[name] > 1 and channel.group else name
            for name, channel in zip(names, self.channels, strict=True)
        ]
        counts, seen = Counter(names), Counter[str]()
        for index, name in enumerate(names):
            if counts[name] > 1:
                seen[name] += 1
                names[index] = f"{name}#{seen[name]}"
        return names

    def find(self, name: str) -> int | None:
        """Return the one channel of this name, in any letter case, with or without its unit."""
        bare = "".join(name.split())
        for spellings, wanted in zip(self._spellings, (name, bare, bare.casefold()), strict=True):
            if len(found := spellings.get(wanted, ())) == 1:
                return next(iter(found))
        return None

    def listing(self) -> str:
        """Return the channels and their units in one line."""
        labels = [
            f"{name} [{channel.unit}]" if channel.unit else name
            for name, channel in zip(self.names, self.channels, strict=True)
        ]
        more = len(labels) - _LISTED
        return ", ".join(labels[:_LISTED]) + (f" and {more} more" if more > 0 else "")

    def missing(self, name: str) -> InputError:
        """Return the error for a name that `find` does not find."""
        if twins := sorted(self._spellings[2].get("".join(name.casefold().split()), ())):
            names = ", ".join(self.names[index] for index in twins)
            return InputError(f"several channels are called '{name}'", f"choose from {names}")
        folded = {known.casefold(): known for known in self.names}
        nearest = difflib.get_close_matches(name.casefold(), folded, n=1)
        remedy = f"did you mean '{folded[nearest[0]]}'?" if nearest else "`wec log` describes them"
        return InputError(f"no channel '{name}' among {self.listing()}", remedy)

    def repeated_standard_names(self) -> dict[str, list[str]]:
        """Return the standard names that more than one channel of a table claims."""
        claims = defaultdict(list)
        for name in self.names:
            if si_unit(name.rpartition("#")[0]):
                claims[name.rpartition("#")[0]].append(name)
        return claims

    def in_table(self, table: int) -> list[int]:
        return [index for index, number in enumerate(self.table_of) if number == table]

    def first_text(self, index: int) -> str:
        values = self.channels[index].values
        return next(filter(None, values), "") if isinstance(values, list) else ""

    def time_candidates(self, table: int) -> list[int]:
        """Return the channels of a table that have the best claim to be its time."""
        members = self.in_table(table)
        names = {index: self.channels[index].name for index in members}
        for claims in (
            lambda index: key(names[index]) == "time",
            lambda index: is_time(names[index]) and self._may_be_seconds(index),
            lambda index: mentions_time(names[index]) and self._may_be_seconds(index),
            lambda index: bool(STAMP.fullmatch(self.first_text(index))),
        ):
            if found := list(filter(claims, members)):
                return found
        return []

    def _may_be_seconds(self, index: int) -> bool:
        if text := self.first_text(index):
            return bool(STAMP.fullmatch(text))
        if unit := self.units[index]:  # T [N] is a tension
            return unit.dimension == (0, 0, 1, 0, 0)
        return not (self.stated[index] and self.channels[index].name == "T")  # as in T [°C]

    def date_beside(self, index: int) -> int | None:
        """Return the column of dates that goes with a column of times of day, if there is one."""
        stamp = STAMP.fullmatch(self.first_text(index))
        members = self.in_table(self.table_of[index])
        dates = [other for other in members if DATE.fullmatch(self.first_text(other))]
        return dates[0] if stamp and not stamp["date"] and len(dates) == 1 else None

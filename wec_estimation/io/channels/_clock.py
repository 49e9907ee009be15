"""Clock-time stamps as seconds from the first one."""

import contextlib
import datetime
import math
import re

from wec_estimation._errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DATE = re.compile(r"(\d{1,4})[-/. ](\d{1,2}|[A-Za-z]{3})[-/. ](\d{1,4})")
STAMP = re.compile(
    rf"(?:(?P<date>{DATE.pattern})(?:T|_|,? +))?"
    r"(?:(?P<hour>\d{1,4}):)?(?P<minute>[0-5]?\d):(?P<second>[0-5]\d|60)"
    r"(?:[.,](?P<fraction>\d{1,18})|:(?P<milli>\d{3}))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d(?::?\d\d)?)?"
)
_DAY = 86400


def _readings(date: str) -> dict[str, int]:
    """Return the day's number under each order of day, month and year that is possible."""
    a, b, c = re.split(r"[-/. ]", date)
    if b.isalpha():
        b = str(_MONTHS.index(b.lower()) + 1) if b.lower() in _MONTHS else "0"
        orders = {"ymd": (a, b, c)} if len(a) == 4 else {"dmy": (c, b, a)}
    elif len(a) == 4:
        orders = {"ymd": (a, b, c)}
    else:
        orders = {"dmy": (c, b, a), "mdy": (c, a, b)} | ({"ymd": (a, b, c)} if len(c) < 3 else {})
    days = {}
    for order, (year, month, day) in orders.items():
        with contextlib.suppress(ValueError):
            full_year = int(year) + (2000 if len(year) < 3 else 0)
            days[order] = datetime.date(full_year, int(month), int(day)).toordinal()
    return days


class Clock:
    """Reads the stamps of one column, in order. `first` is the stamp that counts as zero."""

    def __init__(self) -> None:
        self.first = ""
        self._origin = 0  # in nanoseconds
        self._date, self._days = "", 0
        self._previous, self._turns = 0, 0

    def seconds(self, stamp: str) -> float:
        """Return the seconds since the first stamp; NaN for an empty one."""
        if not stamp:
            return math.nan
        match = STAMP.fullmatch(stamp)
        if match is None:
            raise InputError(
                f"'{stamp:.40}' is not a time",
                "write seconds or stamps like 2024-05-31 14:03:07.25, or give --rate",
            )
        hour, minute, second = int(match["hour"] or 0), int(match["minute"]), int(match["second"])
        fraction = match["fraction"] or match["milli"] or ""
        if match["hour"] is None and not fraction:
            if not (match["date"] or match["half"]):
                raise InputError(
                    f"'{stamp}' could be hours and minutes, or minutes and seconds",
                    "save the stamps as hh:mm:ss, or give --rate",
                )
            hour, minute, second = minute, second, 0
        if match["half"]:
            hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
        whole = 3600 * hour + 60 * minute + second
        if zone := (match["zone"] or "").replace(":", ""):
            whole -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))
        if match["date"]:
            whole += _DAY * self._day(match["date"])
        else:  # with no date, the clock starts again at midnight, and mm:ss.f on the hour
            period = _DAY if match["hour"] or not fraction else 3600
            self._turns += whole < self._previous - period // 2
            self._previous = whole
            whole += period * self._turns
        nanoseconds = whole * 10**9 + int(fraction[:9].ljust(9, "0"))
        if not self.first:
            self.first, self._origin = stamp, nanoseconds
        return (nanoseconds - self._origin) / 10**9

    def _day(self, date: str) -> int:
        """Return the days since the first date. Their order matters only when the date changes."""
        if date != self._date:
            now, before = _readings(date), _readings(self._date or date)
            steps = {now[order] - before[order] for order in now if order in before}
            if not steps:
                raise InputError(f"'{date}' is not a valid date", "write dates like 2024-05-31")
            if len(steps) > 1 and 1 not in steps:
                raise InputError(
                    f"from {self._date} to {date} the order of day and month is unclear",
                    "write dates like 2024-05-31",
                )
            self._date, self._days = date, self._days + (1 if 1 in steps else steps.pop())
        return self._days

"""What a page is made of. All text here is plain text; only `_html` writes markup."""

import math
from dataclasses import dataclass, field

from wec_estimation._types import Array

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
INK = "#20262e"
GREY = "#98a2ad"
AMBER = "#e69f00"
RED = "#c62828"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


@dataclass(frozen=True, eq=False)
class Line:
    """A curve, with a band of ± `spread` around it if that is given."""

    name: str
    x: Array
    y: Array
    colour: str
    spread: Array | None = None
    dash: str = "solid"
    width: float = 1.5


@dataclass(frozen=True, eq=False)
class Shade:
    """Spans of time, shaded over a chart's whole height or in one of its `lanes`."""

    name: str
    starts: Array
    ends: Array
    colour: str
    lane: int | None = None


@dataclass(frozen=True)
class Chart:
    """With no `x_label` the x axis is the run's time, and zooms with all other such charts.

    `guides` are values marked by horizontal lines. What comes before the time `settled` may
    leave the chart, unless the zoom shows nothing else. Lines of one name share a legend entry.
    """

    title: str
    y_label: str
    lines: list[Line]
    x_label: str = ""
    shades: list[Shade] = field(default_factory=list)
    lanes: list[str] = field(default_factory=list)
    guides: tuple[float, ...] = ()
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    settled: float | None = None
    is_log: bool = False
    height: int = 230


@dataclass(frozen=True)
class Verdict:
    """A table's cell that passes judgement."""

    text: str
    is_good: bool


@dataclass(frozen=True)
class Table:
    """The columns from `numeric[0]` up to `numeric[1]` hold figures, and align right."""

    header: list[str]
    rows: list[list[str | Verdict]]
    numeric: tuple[int, int]
    title: str = ""


@dataclass(frozen=True)
class Listing:
    title: str
    text: str


@dataclass(frozen=True)
class Score:
    """A headline figure."""

    name: str
    value: str
    note: str = ""


Block = str | Chart | Table | Listing


@dataclass
class Section:
    """A string among the blocks is a paragraph. `warnings` are repeated at the top of the page."""

    title: str
    blocks: list[Block] = field(default_factory=list)
    scores: list[Score] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def figure(value: float, unit: str = "", form: str = "") -> str:
    """Return a number with its unit: to three digits with an SI prefix, unless `form` is given."""
    if not math.isfinite(value):
        return "–"
    if form:
        text = format(value, form)
        text = text.lstrip("+-") if float(text) == 0 else text
    else:
        value, power = float(f"{value:.3g}"), 0
        if value and unit in ("N", "N m", "W", "J", "m"):
            power = max(-2, min(0 if unit == "m" else 3, math.floor(math.log10(abs(value)) / 3)))
            power = 0 if 0.1 <= abs(value) < 1 else power
            unit = ("µ", "m", "", "k", "M", "G")[power + 2] + unit
        text = f"{value / 1000**power:g}"
    return f"{text.replace('-', '−')} {unit}".rstrip()


def duration(seconds: float) -> str:
    """Return a length of time in words that suit its size."""
    if not seconds >= 120:
        return figure(seconds, "s")
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"

"""Charts as compact data for the page's script, which draws only what the zoom can show."""

import base64
import dataclasses
import hashlib
import html
import zlib
from typing import Any

import numpy as np

from wec_estimation._types import Array
from wec_estimation.report._content import Chart, Line, Shade
from wec_estimation.report._signals import GAP_STEPS, usual_step

MAX_POINTS = 500_000  # of one curve
_MAX_SPANS = 2000
_LEVELS = 20_000  # over a signal's usual range
_ABSENT = -(2**31)


def _label(text: str) -> str:
    """Plotly reads tags in its labels, and entities."""
    return html.escape(text.encode("utf-8", "replace").decode(), quote=False)


def _drawn_rows(line: Line) -> np.ndarray:
    """Return the rows to draw: all that rise and have a value, or else each stretch's extremes."""
    later = line.x > np.maximum.accumulate(np.concatenate([[-np.inf], line.x[:-1]]))
    rows = np.flatnonzero(later & np.isfinite(line.y))
    if len(rows) <= MAX_POINTS:
        return rows
    size = -(-2 * len(rows) // MAX_POINTS)
    stretches = np.pad(rows, (0, -len(rows) % size), mode="edge").reshape(-1, size)
    values, each = line.y[stretches], np.arange(len(stretches))
    extremes = [stretches[each, values.argmin(axis=1)], stretches[each, values.argmax(axis=1)]]
    return np.unique(np.concatenate(extremes))


class Packer:
    """Collects the page's arrays, each once. `origin` is the time that is shown as zero."""

    def __init__(self, origin: float) -> None:
        self._origin = origin
        self._known: dict[bytes, int] = {}
        self.arrays: list[dict[str, Any]] = []

    def _array(self, values: Array, quantum: float) -> int:
        """Store values as steps of whole quanta, byte plane by byte plane, deflated."""
        finite = np.isfinite(values)
        offset = float(np.median(values[finite])) if finite.any() else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            levels = np.clip(np.round((values - offset) / quantum), 1 - 2**31, 2**31 - 1)
        steps = np.diff(np.where(finite, levels, _ABSENT).astype(np.int64), prepend=0).astype("<i4")
        folded = ((steps << 1) ^ (steps >> 31)).astype(
            "<i4"
        )  # small steps of either sign are small
        planes = folded.view(np.uint8).reshape(-1, 4).T.tobytes()
        digest = hashlib.sha256(planes + repr((offset, quantum)).encode()).digest()
        if digest not in self._known:
            self._known[digest] = len(self.arrays)
            data = base64.b64encode(zlib.compress(planes, 3)).decode()
            self.arrays.append({"offset": offset, "quantum": quantum, "data": data})
        return self._known[digest]

    def _signal(self, values: Array, scale: Array) -> int:
        low, high = np.quantile(scale, [0.002, 0.998]) if len(scale) else (0, 0)
        extent = high - low or float(np.abs(scale).max(initial=0)) or 1.0
        return self._array(values, max(float(extent) / _LEVELS, 1e-300))

    def _line(self, line: Line, is_time: bool) -> dict[str, Any]:
        packed: dict[str, Any] = {
            "name": _label(line.name),
            "colour": line.colour,
            "dash": line.dash,
            "width": line.width,
        }
        if not is_time:
            keep = np.arange(len(line.x))
            if len(keep) > 3000:  # a spectrum: all of the waves' band, and samples of the rest
                keep = np.unique(np.geomspace(1, len(keep), 6000).round().astype(int) - 1)
            digits = {"x": line.x[keep].tolist(), "y": line.y[keep].tolist()}
            return packed | {axis: [float(f"{v:.5g}") for v in vs] for axis, vs in digits.items()}
        rows = _drawn_rows(line)
        time, step = line.x[rows] - self._origin, usual_step(line.x[np.isfinite(line.y)])
        step = step if step > 0 else 1.0
        thinning = max(1, 2 * len(line.x) / MAX_POINTS) if len(line.x) > MAX_POINTS else 1
        packed["gap"] = GAP_STEPS * step * thinning
        packed["x"] = self._array(
            time, max(step / 100, float(np.ptp(time)) / 2**30) if len(rows) else 1
        )
        packed["y"] = self._signal(line.y[rows], line.y[rows])
        if line.spread is not None:
            packed["spread"] = self._signal(line.spread[rows], line.y[rows])
        return packed

    def _shade(self, shade: Shade) -> dict[str, Any]:
        starts, ends = shade.starts - self._origin, shade.ends - self._origin
        if len(starts) > _MAX_SPANS:  # join those that lie closest together
            breaks = np.sort(np.argsort(ends[:-1] - starts[1:])[: _MAX_SPANS - 1])
            starts, ends = starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)]
        spans = np.column_stack([starts, ends]).round(4).tolist()
        return {"name": shade.name, "colour": shade.colour, "lane": shade.lane, "spans": spans}

    def chart(self, chart: Chart) -> dict[str, Any]:
        """Return a chart's description, which refers to `arrays` by index."""
        packed = {field.name: getattr(chart, field.name) for field in dataclasses.fields(chart)}
        return packed | {
            "title": _label(chart.title),
            "settled": None if chart.settled is None else chart.settled - self._origin,
            "lines": [self._line(line, not chart.x_label) for line in chart.lines],
            "shades": [self._shade(shade) for shade in chart.shades],
            "lanes": [_label(lane) for lane in chart.lanes],
        }

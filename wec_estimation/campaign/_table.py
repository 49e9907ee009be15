"""The results of a campaign as a table, and its summary."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from wec_estimation.campaign._case import FORECAST_SHARES, Case, Outcome

Row = dict[str, Any]

FORECAST_COLUMNS = tuple(f"forecast_fit_{share}" for share in FORECAST_SHARES)
COLUMNS = (
    *("device", "input", "method", "dof", "sea", "height", "period", "gamma", "seed"),
    *("gof", "delay", "coverage", "excitation_rms", "innovation_rms", "status_ok"),
    *("forecast_horizon", *FORECAST_COLUMNS, "seconds", "notices", "error"),
)


def table_rows(results: Iterable[tuple[Case, Outcome]]) -> Iterator[Row]:
    """Yield a row for each DOF of each case, and one for a case that failed."""
    for case, outcome in results:
        common = {
            "device": case.device,
            "input": case.input.name,
            "method": case.method.name,
            **case.input.describe(),
            "seconds": outcome["seconds"],
            "notices": " | ".join(outcome["notices"]),
            "error": outcome["error"],
        }
        for scores in outcome["scores"] or [{}]:
            yield dict.fromkeys(COLUMNS) | common | scores


def grouped(rows: Iterable[Row]) -> dict[tuple[str, str], dict[str, list[Row]]]:
    """Return the scored rows by device and DOF, and then by method, in the campaign's order."""
    groups: dict[tuple[str, str], dict[str, list[Row]]] = {}
    for row in rows:
        if not row["error"]:
            methods = groups.setdefault((row["device"], row["dof"]), {})
            methods.setdefault(row["method"], []).append(row)
    return groups


def values(rows: Iterable[Row], column: str) -> list[float]:
    """Return a column's values, where it has any."""
    return [row[column] for row in rows if row[column] is not None]


def summary(rows: list[Row]) -> str:
    """Return a line of medians for each device, DOF and method."""
    figures: list[tuple[str, str, Any, str]] = [
        ("median GOF", "gof", np.median, ".3f"),
        ("least GOF", "gof", np.min, ".3f"),
        ("coverage %", "coverage", np.median, ".0f"),
        ("innovation", "innovation_rms", np.median, ".2f"),
        ("FIT % at 1/4 horizon", "forecast_fit_25", np.median, ".0f"),
    ]
    figures = [figure for figure in figures if values(rows, figure[1])]
    lines = [["device", "dof", "method", "cases", *(title for title, *_ in figures)]]
    for (device, dof), methods in grouped(rows).items():
        for method, group in methods.items():
            lines.append([device, dof, method, str(len(group))])
            for _, column, reduce, form in figures:
                found = values(group, column)
                lines[-1].append(format(reduce(found), form) if found else "-")
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

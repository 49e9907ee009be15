"""What the benchmarks share."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path


def shared(*parts: str) -> Path | None:
    """Return a path in the validation data, or say that it is absent and return None."""
    folder = Path(os.environ.get("WEC_DATA", Path(__file__).parents[2] / "shared"))
    path = folder.joinpath(*parts)
    if path.exists():
        return path
    print(f"\nSkipped: no {path}; set WEC_DATA to the folder of validation data.")
    return None


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(str(cell) for cell in row)} |", flush=True)

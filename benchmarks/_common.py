"""What the benchmarks share."""

import os
import resource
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


def resident_megabytes(pid: int | str = "self") -> float:
    """Return the memory that a process holds, shared libraries included."""
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize() / 1e6

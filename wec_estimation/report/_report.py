"""One HTML page about a run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation.io._output import atomic_output
from wec_estimation.io.channels._map import ChannelMap
from wec_estimation.report._content import Listing, Section, duration
from wec_estimation.report._excitation import excitation_section, spectra_section
from wec_estimation.report._forecast import forecast_section
from wec_estimation.report._from_files import expanded, load_run
from wec_estimation.report._html import render
from wec_estimation.report._innovations import innovations_section
from wec_estimation.report._power import power_section
from wec_estimation.report._run import Run
from wec_estimation.report._sensors import sensors_section


def _configuration_section(run: Run) -> Section:
    return Section("Configuration", [Listing(*item) for item in run.configuration.items()])


_SECTIONS = (
    excitation_section,
    spectra_section,
    innovations_section,
    forecast_section,
    power_section,
    sensors_section,
    _configuration_section,
)


def sections_of(run: Run) -> list[Section]:
    """Return the sections that have something to show."""
    with np.errstate(all="ignore"):  # a figure that overflows is shown as a dash
        sections = [section for make in _SECTIONS if (section := make(run)).blocks]
    if sections:
        sections[0].warnings += run.notes
    return sections


def _title(path: Path) -> str:
    path = path.resolve()
    return path.parent.name if path.name == "bag" else path.name if path.is_dir() else path.stem


def write_report(
    paths: Sequence[str | Path],
    output: str | Path,
    *,
    truth: str | Path | None = None,
    device: str | None = None,
    channel_map: ChannelMap | None = None,
    namespace: str = "",
    settle: float | None = None,
    title: str = "",
) -> list[str]:
    """Write the page about the files, bags or folders in `paths`, and return its warnings."""
    files = list(expanded(paths))
    with atomic_output(output, [*files, truth, device]) as scratch:
        run = load_run(
            files, truth=truth, device=device, channel_map=channel_map, namespace=namespace
        )
        start, end = run.span()
        if settle is not None and not 0 <= settle < end - start:
            remedy = f"give 0 to under {end - start:g} s"
            raise InputError(f"{settle:g} s is outside the run", remedy, place="settle")
        run.settle = settle
        sections = sections_of(run)
        facts = [duration(end - start), *(str(path) for path in (*paths, truth) if path)]
        page = render(title or _title(Path(paths[0])), facts, sections, (start, end), run.origin())
        scratch.write_bytes(page.encode("utf-8", "replace"))  # a file's name may hold stray bytes
    return [warning for section in sections for warning in section.warnings]

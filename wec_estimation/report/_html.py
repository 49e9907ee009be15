"""The page's markup. Every piece of text passes through `escape` here."""

import base64
import hashlib
from html import escape
from importlib.resources import files
from itertools import groupby
from typing import Any

import orjson

from wec_estimation import __version__
from wec_estimation.report._content import Block, Chart, Listing, Section, Table, Verdict
from wec_estimation.report._packing import Packer

_MAX_WARNINGS = 8


def _resource(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text(encoding="utf-8")


def _cell(tag: str, cell: str | Verdict, is_numeric: bool) -> str:
    if isinstance(cell, Verdict):
        return (
            f'<td><span class="{"good" if cell.is_good else "bad"}">{escape(cell.text)}</span></td>'
        )
    kind = ' class="number"' if is_numeric else ""
    return f"<{tag}{kind}>{escape(cell)}</{tag}>"


def _table(table: Table) -> str:
    def row(tag: str, cells: list[Any]) -> str:
        numeric = range(*table.numeric)
        return f"<tr>{''.join(_cell(tag, cell, n in numeric) for n, cell in enumerate(cells))}</tr>"

    title = f"<h3>{escape(table.title)}</h3>" if table.title else ""
    body = "\n".join(row("td", cells) for cells in table.rows)
    head = row("th", table.header)
    return (
        f'{title}<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
    )


class _Body:
    """Writes blocks, and keeps the data of the charts among them."""

    def __init__(self, origin: float) -> None:
        self.packer = Packer(origin)
        self.charts: list[dict[str, Any]] = []

    def _block(self, block: Block) -> str:
        if isinstance(block, Table):
            return _table(block)
        if isinstance(block, Listing):
            title, text = escape(block.title), escape(block.text)
            return f"<details><summary>{title}</summary><pre>{text}</pre></details>"
        if isinstance(block, Chart):
            self.charts.append(self.packer.chart(block))
            plot = f'<div class="chart" style="height:{block.height}px"></div>'
            return f"<figure><h3>{escape(block.title)}</h3>{plot}</figure>"
        return f"<p>{escape(block)}</p>"

    def section(self, number: int, section: Section) -> str:
        def is_small(block: Block) -> bool:
            return isinstance(block, Listing) or (isinstance(block, Chart) and bool(block.x_label))

        parts = []
        for side_by_side, blocks in groupby(section.blocks, is_small):
            text = "\n".join(map(self._block, blocks))
            parts.append(f'<div class="grid">{text}</div>' if side_by_side else text)
        return f'<section id="s{number}"><h2>{escape(section.title)}</h2>{"".join(parts)}</section>'


def _summary(sections: list[Section]) -> str:
    tiles = "".join(
        f'<div class="score"><span>{escape(score.name)}</span><b>{escape(score.value)}</b>'
        f"<small>{escape(score.note)}</small></div>"
        for section in sections
        for score in section.scores
    )
    warnings = [
        f'<li><a href="#s{number}">{escape(section.title)}</a> {escape(warning)}</li>'
        for number, section in enumerate(sections)
        for warning in section.warnings
    ]
    if len(warnings) > _MAX_WARNINGS:
        rest = "".join(warnings[_MAX_WARNINGS - 1 :])
        more = f"<summary>{len(warnings) - _MAX_WARNINGS + 1} more</summary>{rest}"
        warnings[_MAX_WARNINGS - 1 :] = [f"<details>{more}</details>"]
    listed = f'<ul class="warnings">{"".join(warnings)}</ul>' if warnings else ""
    return f'<div class="scores">{tiles}</div>{listed}'


def render(
    title: str, facts: list[str], sections: list[Section], span: tuple[float, float], origin: float
) -> str:
    """Return the page. `span` is the run's first and last time, and `origin` is shown as zero."""
    body = _Body(origin)
    content = "\n".join(body.section(number, section) for number, section in enumerate(sections))
    links = "".join(f'<a href="#s{n}">{escape(s.title)}</a>' for n, s in enumerate(sections))
    shown = [span[0] - origin, span[1] - origin]
    data = orjson.dumps(
        {"span": shown, "charts": body.charts, "arrays": body.packer.arrays},
        option=orjson.OPT_SERIALIZE_NUMPY,
    )
    inert = data.decode().replace("<", "\\u003c")
    scripts = [_resource("plotly", "package_data/plotly.min.js"), _resource(__package__, "page.js")]
    # The browser itself then refuses any other script, and any use of the network.
    digests = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts
    )
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    policy = (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:"
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<style>{_resource(__package__, "page.css")}</style>
</head>
<body>
<header><h1>{escape(title)}</h1><p>{" · ".join(map(escape, facts))}</p></header>
<nav><div>{links}<span class="zoom"><output id="window"></output>
<button id="earlier" title="Earlier">‹</button><button id="later" title="Later">›</button>
<button id="closer" title="Zoom in">+</button><button id="wider" title="Zoom out">−</button>
<button id="whole">Whole run</button></span></div></nav>
<main>
{_summary(sections)}
<noscript><p>The charts need JavaScript.</p></noscript>
{content}
</main>
<footer>Drag across a chart to zoom, and double-click to zoom out. Click a name in a legend to hide
its curve. Made by wec_estimation {__version__}.</footer>
<script type="application/json" id="data">{inert}</script>
<script>{scripts[0]}</script>
<script>{scripts[1]}</script>
</body>
</html>
"""

"""Writes the reference page from the declarations: `make reference`."""

import inspect
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from wec_estimation._params import Declaration, declarations
from wec_estimation.io._config import share_folder
from wec_estimation.nodes._choices import Choices, LaunchChoices, ReplayChoices
from wec_estimation.nodes._interface import InputParameters, Serves, type_name
from wec_estimation.nodes._registry import kinds, node_class

_INTRODUCTION = """# Nodes, topics and parameters

`make reference` writes this page from the declarations in the code.

Start one node with `ros2 run wec_estimation KIND`, or `python -m wec_estimation.nodes KIND`.
Topic names are relative, so a namespace gives a second device. Streams are reliable, with a queue
of 1000 messages. Stamps are acquisition times.

Every node publishes `/diagnostics`, and its parameters as JSON on the latched topic
`~/configuration`. A parameter marked *live* may be set while the node runs. Any other change, and
any bad value, is refused with the reason. Every node that subscribes also has this parameter:
"""


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    if lines := [
        "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows
    ]:
        yield "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines])


def _default(declared: Declaration) -> str:
    if declared.default in ("", ()):
        return ""
    if declared.is_list:
        return f"`[{', '.join(map(str, declared.default))}]`"
    return f"`{str(declared.default).lower() if declared.kind is bool else declared.default}`"


def _parameters(items: Iterable[Declaration], live: Iterable[str] = ()) -> Iterator[str]:
    rows = (
        (
            f"`{item.name}`" + (" *live*" if item.name in live else ""),
            item.kind.__name__ + ("[]" if item.is_list else ""),
            _default(item),
            item.unit,
            item.allowed,
            item.meaning,
        )
        for item in items
    )
    return _table(("Name", "Type", "Default", "Unit", "Allowed", "Meaning"), rows)


def _blocks() -> Iterator[str]:
    common = declarations(InputParameters)
    yield _INTRODUCTION.rstrip()
    yield from _parameters(common)
    yield "Nodes: " + ", ".join(f"[{kind}](#{kind})" for kind in kinds()) + "."
    for kind in kinds():
        node = node_class(kind)
        yield f"## {kind}"
        yield inspect.getdoc(node) or ""
        rows = (
            (
                type(item).__name__,
                f"`{item.name}`",
                "std_srvs/srv/Trigger" if isinstance(item, Serves) else type_name(item.type),
                item.meaning,
            )
            for item in node.INTERFACE
        )
        yield from _table(("Role", "Name", "Type", "Meaning"), rows)
        own = (item for item in node.declared().values() if item not in common)
        yield from _parameters(own, node.CHANGEABLE)
    yield "## Launch arguments"
    yield "Lists are separated by commas. `wec run` takes the same as options."
    yield from _parameters((*declarations(LaunchChoices), *declarations(Choices)))
    yield "`replay.launch.py` has no `simulate`. It needs `bag`, and also takes:"
    yield from _parameters(declarations(ReplayChoices))
    yield "## Messages"
    for path in sorted(share_folder().glob("msg/*.msg")):
        yield f"### {path.stem}"
        yield f"```\n{path.read_text().strip()}\n```"


def reference_page() -> str:
    """Return the text of docs/reference.md."""
    return "\n\n".join(_blocks()) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_page())

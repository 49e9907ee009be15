"""YAML as people type it."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from wec_estimation._errors import InputError, suggest
from wec_estimation.io._encoding import LEGACY, detect_encoding, reading

FORMAT_VERSION = 1
MAX_BYTES = 16 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # counting an alias as a copy of what it stands for

_TAG = "tag:yaml.org,2002:"
# YAML 1.2's numbers. YAML 1.1 reads 1e5 as text, 010 as eight and 1:30 as ninety.
_INT = r"[-+]?[0-9][0-9_]*|0x[0-9a-fA-F]+"
_FLOAT = (
    r"[-+]?(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:[eE][-+]?[0-9]+)?"
    r"|[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN)"
)
_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):
    """A safe loader with YAML 1.2's numbers and no dates, which refuses duplicate keys."""

    def construct_whole_number(self, node: yaml.ScalarNode) -> int:
        text = node.value.replace("_", "")
        if len(text) > 300:
            raise InputError("the number is too long", "shorten it", place=_line(node.start_mark))
        return int(text, 16 if text.startswith("0x") else 10)

    def construct_document(self, node: yaml.Node) -> Any:
        _refuse_duplicates(node)
        return super().construct_document(node)


_Loader.yaml_implicit_resolvers = {
    first: [pair for pair in resolvers if pair[0][len(_TAG) :] in ("bool", "null", "merge")]
    for first, resolvers in _Base.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(_TAG + "int", re.compile(f"(?:{_INT})$"), "-+0123456789")
_Loader.add_implicit_resolver(_TAG + "float", re.compile(f"(?:{_FLOAT})$"), "-+.0123456789")
_Loader.add_constructor(_TAG + "int", _Loader.construct_whole_number)


def _line(mark: Any) -> str:
    return f"line {mark.line + 1}" if mark else ""


def _too_deep(mark: Any) -> InputError:
    cause = f"nested deeper than the limit of {MAX_DEPTH} levels"
    return InputError(cause, "flatten it", place=_line(mark))


def _refuse_duplicates(node: yaml.Node) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _refuse_duplicates(item)
    elif isinstance(node, yaml.MappingNode):
        seen: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and seen.setdefault(key.value, key) is not key:
                raise InputError(
                    f"the key '{key.value}' is also on {_line(seen[key.value].start_mark)}",
                    "keep one of them",
                    place=_line(key.start_mark),
                )
            _refuse_duplicates(value)


def _check_limits(text: str) -> None:
    """Refuse deep nesting and exploding aliases from the parser's events, before building any."""
    count = 0
    anchors: dict[str, tuple[int, int]] = {}  # values and depth of each finished anchor
    opened: list[list[Any]] = []  # anchor, count at its start, and depth of its deepest content
    for event in yaml.parse(text, Loader=_Loader):
        depth = 0
        if isinstance(event, yaml.ScalarEvent):
            count += 1
            if event.anchor:
                anchors[event.anchor] = (1, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append([event.anchor, count, 0])
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start, inner = opened.pop()
            depth = inner + 1
            anchors[anchor] = (count - start, depth)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise InputError(
                    f"the alias *{event.anchor} has no finished anchor above it",
                    "define it first, or put the text in quotes",
                    place=_line(event.start_mark),
                )
            values, depth = anchors[event.anchor]
            count += values
        if depth and opened:
            opened[-1][2] = max(opened[-1][2], depth)
        if len(opened) + depth > MAX_DEPTH:
            raise _too_deep(event.start_mark)
        if count > MAX_VALUES:
            cause = f"more than the limit of {MAX_VALUES:,} values, counting each use of an alias"
            raise InputError(cause, "shorten it", place=_line(event.start_mark))


def _plain_spacing(text: str) -> str:
    """Replace the tabs and no-break spaces that YAML forbids, where their meaning is certain."""
    text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ").rstrip("\x1a")
    if "\t" not in text:
        return text
    indents = list(re.finditer(r"^[ \t]+(?=[^\s#])", text, re.MULTILINE))
    tabbed = [indent for indent in indents if "\t" in indent[0]]
    # Spaces after tabs only align the keys of a list item; anything else depends on tab width.
    if tabbed and not all(re.fullmatch(r"\t+ {0,3}", indent[0]) for indent in indents):
        line = text.count("\n", 0, tabbed[0].start()) + 1
        raise InputError(
            "the file is indented with both tabs and spaces, so its nesting is unclear",
            "indent with spaces only",
            place=f"line {line}",
        )
    return re.sub(r"^[ \t]*(?:-\t)?", lambda lead: lead[0].expandtabs(4), text, flags=re.MULTILINE)


def parse_yaml(text: str, file: str | Path | None = None) -> dict[str, Any]:
    """Return the mapping that `text` holds. `file` names it in errors."""
    try:
        text = _plain_spacing(text)
        _check_limits(text)
        documents = [item for item in yaml.load_all(text, Loader=_Loader) if item is not None]
    except InputError as error:
        raise error.at(file) from None
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # libyaml reads ahead, and meets its own limit
            raise _too_deep(error.problem_mark).at(file) from None
        context = f" {error.context} from {_line(error.context_mark)}" if error.context else ""
        raise InputError(
            f"not valid YAML ({error.problem}{context.removesuffix(' from ')})",
            "check the indentation, brackets, quotes and the space after each colon",
            file=file,
            place=_line(error.problem_mark),
        ) from None
    except (yaml.YAMLError, ValueError, KeyError, AttributeError, IndexError) as error:
        cause = f"not valid YAML ({str(error).splitlines()[0]})"
        raise InputError(cause, "check that this is the right file", file=file) from None
    if not documents:
        raise InputError("the file is empty", "write `key: value` lines in it", file=file)
    if len(documents) > 1:
        raise InputError("the file holds several YAML documents", "remove the `---`", file=file)
    if not isinstance(documents[0], dict):
        remedy = "check that this is the right file, with a space after each colon"
        raise InputError("expected `key: value` lines", remedy, file=file)
    return documents[0]


def read_yaml(path: str | Path) -> dict[str, Any]:
    """Return the mapping that a YAML file holds."""
    with reading(path), open(path, "rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        cause = f"larger than the limit of {MAX_BYTES // 2**20} MiB for YAML"
        raise InputError(cause, "check that this is the right file", file=path)
    encoding = detect_encoding(data)
    if encoding is None:
        raise InputError("this is not a text file", "give a YAML file", file=path)
    return parse_yaml(data.decode(encoding, LEGACY), path)


def check_keys(
    mapping: object, known: Iterable[str], file: str | Path | None = None, place: str = ""
) -> None:
    """Raise `InputError` unless `mapping` is a mapping whose keys are all `known`."""
    names = list(known)
    if not isinstance(mapping, Mapping):
        remedy = f"give keys and values ({', '.join(names)})"
        raise InputError(f"{mapping!r:.60} is not a mapping", remedy, file=file, place=place)
    for key in mapping:
        if key not in names:
            raise InputError(f"unknown key '{key}'", suggest(key, names), file=file, place=place)


def check_format_version(mapping: Mapping[str, Any], file: str | Path | None = None) -> None:
    """Refuse a `format_version` that this release does not know. The key is optional."""
    version = mapping.get("format_version", FORMAT_VERSION)
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1:
        cause, remedy = f"{version!r} is not a version", f"write {FORMAT_VERSION}"
    elif version != FORMAT_VERSION:
        cause = f"version {version} is newer than this release reads ({FORMAT_VERSION})"
        remedy = "update wec_estimation"
    else:
        return
    raise InputError(cause, remedy, file=file, place="format_version")

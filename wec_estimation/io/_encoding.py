"""Opening files, and text in the encodings that people save it in."""

import codecs
import contextlib
from collections.abc import Iterator
from pathlib import Path

from wec_estimation._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = "wec_estimation.windows-1252"  # the name of an error handler for `decode` and `open`


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(LEGACY, _as_windows_1252)


@contextlib.contextmanager
def reading(path: str | Path) -> Iterator[None]:
    """Turn a failure to open or read `path` into an `InputError`, and name the file in others."""
    try:
        yield
    except InputError as error:
        raise error.at(path) from None
    except FileNotFoundError:
        raise InputError("no such file", "check the path", file=path) from None
    except IsADirectoryError:
        raise InputError("this is a folder", "give a file", file=path) from None
    except OSError as error:
        cause = f"cannot read ({error.strerror or error})"
        raise InputError(cause, "check the file and its permissions", file=path) from None


def detect_encoding(start: bytes) -> str | None:
    """Return the encoding of text that begins with `start`, or None if it is not text.

    Decode with `errors=LEGACY`, which reads whatever is not valid UTF-8 as Windows-1252.
    """
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    head = start[:2048].rstrip(b"\0") or start[:2048]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    controls = sum(byte < 9 or 13 < byte < 26 for byte in head)
    return None if controls > 0.01 * len(head) else "utf-8"

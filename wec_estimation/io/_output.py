"""Writing results so that a failure leaves no partial file and destroys nothing."""

import contextlib
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from wec_estimation._errors import InputError


@contextlib.contextmanager
def atomic_output(path: str | Path, inputs: Iterable[str | Path | None] = ()) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block succeeds.

    `path` may not be one of `inputs`, the files that the result is made from.
    """
    target = Path(path)
    if target.is_dir():
        raise InputError("the output is a folder", "give a file name", file=path)
    if not target.parent.is_dir():
        raise InputError("the output's folder does not exist", "create it first", file=path)
    if target.exists():
        if any(name and Path(name).exists() and target.samefile(name) for name in inputs):
            raise InputError(
                "the output would overwrite an input", "choose another name", file=path
            )
        if not target.is_file():  # a device or a pipe, which must not be replaced
            yield target
            return
    target = target.resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.partial{target.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        if error.filename not in (None, scratch, str(scratch)):
            raise
        raise InputError(
            f"cannot write ({error.strerror})", "check the free space and permissions", file=path
        ) from error
    finally:
        scratch.unlink(missing_ok=True)

"""How the project tells a user that something is wrong."""

import difflib
import logging
from collections.abc import Iterable
from importlib import import_module
from os import PathLike
from typing import Any

LOGGER = logging.getLogger("wec_estimation")


class InputError(ValueError):
    """Input that the user can correct. It prints as one line: `file: place: cause; remedy`."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *,
        file: str | PathLike[str] | None = None,
        place: str = "",
    ) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place

    def __str__(self) -> str:
        text = ": ".join(str(part) for part in (self.file, self.place, self.cause) if part)
        return " ".join((f"{text}; {self.remedy}" if self.remedy else text).splitlines())

    def at(self, file: str | PathLike[str] | None = None, place: str = "") -> "InputError":
        """Return this error with its file and place filled in where it has none."""
        return InputError(
            self.cause, self.remedy, file=self.file or file, place=self.place or place
        )


def notice(message: str) -> None:
    """Report something that the user should know but that does not stop the work."""
    LOGGER.warning("%s", message)


def suggest(name: object, known: Iterable[str]) -> str:
    """Return a remedy for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"use one of: {', '.join(names)}"


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional library, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the Python module '{module}', which did not import ({error})",
            f"install it with: pip install '.[{extra}]' in the wec_estimation checkout",
        ) from error

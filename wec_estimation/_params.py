"""Parameters declared once, for validation, ROS descriptors, command options and the manual.

A set of parameters is a frozen dataclass that derives from `Parameters` and declares each field
with `param`. Fields have the types that ROS parameters have: bool, int, float, str, or a tuple
of int, float or str.
"""

import dataclasses
import functools
import math
import numbers
import typing
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, TypeVar

from wec_estimation._errors import InputError, suggest

T = TypeVar("T")
P = TypeVar("P", bound="Parameters")

_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def param(
    default: T,
    meaning: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> T:
    """Declare a field. `low` and `high` are inclusive, and apply to each item of a tuple."""
    metadata = {"meaning": meaning, "unit": unit, "low": low, "high": high, "choices": choices}
    return dataclasses.field(default=default, metadata=metadata)


@dataclasses.dataclass(frozen=True)
class Declaration:
    """One parameter. `kind` is its type, or the type of its items where `is_list`."""

    name: str
    kind: type
    is_list: bool
    default: Any
    meaning: str
    unit: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]

    @property
    def allowed(self) -> str:
        """The allowed values in words, or nothing where any value of the type will do."""
        if self.choices:
            return ", ".join(self.choices)
        if self.low is not None and self.high is not None:
            return f"{self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"at least {self.low:g}"
        return "" if self.high is None else f"at most {self.high:g}"

    def check(self, value: Any) -> Any:
        """Return `value` in the declared type, or raise `InputError`."""
        if not self.is_list:
            return self._check_item(value)
        is_many = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return tuple(self._check_item(item) for item in (value if is_many else [value]))

    def _check_item(self, value: Any) -> Any:
        if self.kind is str and isinstance(value, PathLike):
            value = str(value)
        is_numeric = self.kind in (int, float)
        if is_numeric:
            fits = isinstance(value, numbers.Real) and not isinstance(value, bool)
            fits = fits and not math.isnan(value)
            fits = fits and (self.kind is float or float(value).is_integer())
        else:
            fits = isinstance(value, self.kind)
        if not fits:
            remedy = f"give {_KIND_NAMES[self.kind]}"
            raise InputError(f"{value!r} is not a valid value", remedy, place=self.name)
        if self.choices and value not in self.choices:
            remedy = suggest(value, self.choices)
            raise InputError(f"unknown value {value!r}", remedy, place=self.name)
        if is_numeric:
            # Infinity means "no limit", and only where the declaration itself mentions it.
            if math.isinf(value) and float(value) not in (self.default, self.low, self.high):
                raise InputError(f"{value} is not finite", "give a number", place=self.name)
            too_low = self.low is not None and value < self.low
            if too_low or (self.high is not None and value > self.high):
                remedy = f"give {self.allowed} {self.unit}".rstrip()
                raise InputError(f"{value:g} is out of range", remedy, place=self.name)
        return self.kind(value)


def declarations(parameters: type) -> tuple[Declaration, ...]:
    """Return the declarations of a `Parameters` class, in order."""
    return _declarations(parameters)


@functools.cache
def _declarations(parameters: type) -> tuple[Declaration, ...]:
    hints = typing.get_type_hints(parameters)
    found = []
    for field in dataclasses.fields(parameters):
        hint = hints[field.name]
        is_list = typing.get_origin(hint) is tuple
        kind = typing.get_args(hint)[0] if is_list else hint
        found.append(Declaration(field.name, kind, is_list, field.default, **field.metadata))
    return tuple(found)


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Base of a validated set of parameters. Extend `__post_init__` for checks across fields."""

    def __post_init__(self) -> None:
        for declared in declarations(type(self)):
            object.__setattr__(self, declared.name, declared.check(getattr(self, declared.name)))

    @classmethod
    def from_mapping(
        cls: type[P], values: Mapping[str, Any], file: str | PathLike[str] | None = None
    ) -> P:
        """Build from names and values, refusing unknown names."""
        known = [declared.name for declared in declarations(cls)]
        for name in values:
            if name not in known:
                raise InputError(f"unknown key '{name}'", suggest(name, known), file=file)
        try:
            return cls(**values)
        except InputError as error:
            raise error.at(file) from None

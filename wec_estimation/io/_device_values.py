"""Checked numbers, vectors and matrices from a device file. Errors name the key, not the file."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, suggest
from wec_estimation._types import Array
from wec_estimation.io._yaml import check_keys
from wec_estimation.model._device import DOF_NAMES

_LARGEST = 1e30


def brief(value: object) -> str:
    """Return a value as text that is short enough for a one-line message."""
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    text = "an empty value" if value is None else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def number(value: Any, place: str) -> float:
    """Return a finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        remedy = "give a plain number in SI units, with a decimal point, no quotes and no unit"
        raise InputError(f"{brief(value)} is not a number", remedy, place=place)
    if not -_LARGEST < value < _LARGEST:
        raise InputError(f"{brief(value)} is not a finite number", "correct it", place=place)
    return float(value)


def array(value: Any, place: str) -> Array:
    """Return a number, a list or a list of rows as an array."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return np.array(number(value, place))
    if not any(isinstance(row, list | tuple) for row in value):
        return np.array([number(item, place) for item in value])
    if len({len(row) if isinstance(row, list | tuple) else -1 for row in value}) > 1:
        raise InputError("the rows differ in length", "give each the same length", place=place)
    return np.array([[number(item, place) for item in row] for row in value])


def shape_of(values: Array) -> str:
    """Return an array's shape in words."""
    if values.ndim == 2:
        return "a {}×{} matrix".format(*values.shape)
    return f"a list of {len(values)}" if values.ndim else "a single number"


def square(value: Any, size: int, place: str) -> Array:
    """Return the matrix that a number, a diagonal or a matrix stands for."""
    values = array(value, place)
    if values.shape == (size, size):
        return values
    if values.shape in ((), (size,)):
        return np.diag(np.broadcast_to(values, size))
    raise InputError(
        f"{shape_of(values)} does not fit {size} DOF",
        f"give a number, a list of {size} or a {size}×{size} matrix",
        place=place,
    )


def one_each(value: Any, names: Sequence[str], place: str) -> Array:
    """Return a value that is not negative for each name, from one number or a list."""
    values = array(value, place)
    if values.shape not in ((), (len(names),)):
        remedy = f"give a number, or a list of {len(names)} for {', '.join(names)}"
        raise InputError(f"{shape_of(values)} does not fit", remedy, place=place)
    if np.any(values < 0):
        raise InputError(f"{values.min():g} is negative", "give zero or more", place=place)
    return np.broadcast_to(values, len(names)).copy()


def section(value: Any, known: Sequence[str], place: str, required: Sequence[str] = ()) -> Any:
    """Return a mapping that has the required keys and no unknown ones."""
    check_keys(value, known, place=place)
    for key in required:
        if value.get(key) is None:
            raise InputError(f"the key '{key}' is missing or empty", "add it", place=place)
    return value


def dof_names(value: Any, place: str = "dofs") -> tuple[str, ...]:
    """Return distinct DOF names from a list, or from text with commas."""
    items = value.split(",") if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not items:
        raise InputError("no DOF is named", "give a list such as [heave, pitch]", place=place)
    names = tuple(item.strip().lower() if isinstance(item, str) else item for item in items)
    for index, name in enumerate(names):
        if name not in DOF_NAMES:
            remedy = suggest(name if isinstance(name, str) else "", DOF_NAMES)
            raise InputError(f"{brief(name)} is not a DOF", remedy, place=place)
        if name in names[:index]:
            raise InputError(f"'{name}' is named twice", "name each DOF once", place=place)
    return names

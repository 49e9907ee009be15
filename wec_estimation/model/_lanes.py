"""Small linear algebra that runs on one sample or on many.

A lane is a float, or an array that holds that float for each of k samples. Vectors and matrices
are lists of lanes. So one formula serves a live sample, for which NumPy's cost of a call would
outweigh the arithmetic several times, and a block of a log, for which Python's would.
"""

from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any

import numpy as np

Lane = Any
Lanes = Sequence[Lane]


def where(condition: Lane, yes: Lane, no: Lane) -> Lane:
    if condition is True:
        return yes
    return no if condition is False else np.where(condition, yes, no)


def anywhere(condition: Lane) -> bool:
    return condition if isinstance(condition, bool) else bool(condition.any())


def dot(first: Iterable[Lane], second: Iterable[Lane]) -> Lane:
    return sum(map(mul, first, second))


def invert(matrix: list[list[Lane]]) -> None:
    """Replace a positive definite matrix by its inverse, by Gauss-Jordan elimination."""
    columns = range(len(matrix))
    for i, pivot_row in enumerate(matrix):
        pivot, pivot_row[i] = pivot_row[i], 1.0
        for j in columns:
            pivot_row[j] = pivot_row[j] / pivot
        for row in matrix:
            if row is not pivot_row:
                factor, row[i] = row[i], 0.0
                for j in columns:
                    row[j] = row[j] - factor * pivot_row[j]

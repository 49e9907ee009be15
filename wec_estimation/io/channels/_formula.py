"""The formulas of a channel map: channels and numbers, joined by + - * / and brackets."""

import ast
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io.channels._units import Dimension, Unit

MAX_LENGTH = 500

_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?=\s*(?:[-+*/()]|$))")
_OPERATIONS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
}
_REMEDY = "join channels and numbers with + - * / and brackets, as in -0.5 * (left + right)"


class Formula:
    """A parsed formula. `find` returns the index of the channel with a given name, or None.

    `missing` makes the error for a name that it does not find.
    """

    def __init__(
        self, text: str, find: Callable[[str], int | None], missing: Callable[[str], InputError]
    ) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"longer than the limit of {MAX_LENGTH} characters", "shorten it")
        self.channels: list[int] = []
        self.numbers: list[float] = []
        words: list[str] = []
        rest = text.strip()
        while rest:
            # After a value comes an operator, though a topic's name may start with a slash too.
            is_operator = words and words[-1] not in "+-*/(" and rest[0] in "+-*/)"
            word, length = (rest[0], 1) if is_operator else self._next_word(rest, find, missing)
            words.append(word)
            rest = rest[length:].lstrip()
        try:
            self._tree = ast.parse(" ".join(words), mode="eval").body
        except (SyntaxError, MemoryError):
            raise InputError(f"'{text}' is not a formula", _REMEDY) from None
        allowed = (ast.BinOp, ast.UnaryOp, ast.Name, ast.Constant, ast.Load, ast.USub, ast.UAdd)
        if not all(type(node) in (*allowed, *_OPERATIONS) for node in ast.walk(self._tree)):
            raise InputError(f"'{text}' is not a formula", _REMEDY)

    def _next_word(
        self, rest: str, find: Callable[[str], int | None], missing: Callable[[str], InputError]
    ) -> tuple[str, int]:
        if quoted := re.match(r"""(["'`])(.*?)\1""", rest):
            index = find(quoted[2])
            if index is None:
                raise missing(quoted[2])
            self.channels.append(index)
            return f"c{index}", quoted.end()
        if number := _NUMBER.match(rest):
            self.numbers.append(float(number[0]))
            if math.isinf(self.numbers[-1]):
                raise InputError(f"{number[0]} is too large", "correct it")
            return repr(self.numbers[-1]), number.end()
        # Names may hold spaces and operators, so the longest that the file has is taken.
        ends = [stop.start() for stop in re.finditer(r"[-+*/()]|$", rest) if stop.start()]
        for end in reversed(ends):
            if (index := find(rest[:end].rstrip())) is not None:
                self.channels.append(index)
                return f"c{index}", end
        if rest[0] in "+-*/()":
            return rest[0], 1
        if rest[: ends[0]].rstrip() == "pi":
            return repr(math.pi), ends[0]
        raise missing(re.split(r"\s[-+/]|[*+]|\)(?!\w)\s*[-/]", rest)[0].rstrip())

    def evaluate(self, values: Mapping[int, Array], length: int) -> Array:
        """Return the result from the channels' values; NaN where it is not finite."""

        def value(node: Any) -> Any:
            if isinstance(node, ast.Name):
                return values[int(node.id[1:])]
            if isinstance(node, ast.UnaryOp):
                return -value(node.operand) if type(node.op) is ast.USub else value(node.operand)
            if isinstance(node, ast.BinOp):
                return _OPERATIONS[type(node.op)](value(node.left), value(node.right))
            return node.value

        with np.errstate(all="ignore"):
            result = value(self._tree) * np.ones(length)
        return np.where(np.isinf(result), np.nan, result)

    def dimension(self, units: Sequence[Unit | None]) -> Dimension | None:
        """Return the result's dimension, or None where a gain or a bare channel leaves it open."""

        def unit(node: Any) -> Unit | None:
            if isinstance(node, ast.Name):
                return units[int(node.id[1:])]
            if isinstance(node, ast.UnaryOp):
                return unit(node.operand)
            if isinstance(node, ast.Constant):
                return None
            left, right = unit(node.left), unit(node.right)
            if isinstance(node.op, ast.Mult | ast.Div):
                power = 1 if isinstance(node.op, ast.Mult) else -1
                return left.times(right, power) if left and right else None
            if left and right and left.dimension[:4] != right.dimension[:4]:
                raise InputError("it adds channels of different kinds of unit", "correct it")
            return left or right

        result = unit(self._tree)
        return result.dimension if result else None

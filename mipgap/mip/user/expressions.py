"""Read Pyomo's expressions as linear sums, in exact arithmetic.

Pyomo's own compiler adds constants up in floats, so that 7.7 + 0.3 x ≤ 8 would forbid x.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes

from mipgap.mip.linear import Exact, magnitude
from mipgap.problems.decimals import exact

CONSTANT = -1  # stands for a column in `Sum.terms`
TYPED_DIGITS = 15  # a fraction with more digits was computed, as 1 / 3 is, and so was rounded
HIGHEST_POWER = 64  # of a constant, that is still worked out exactly
SINGLE_DIGITS = 6  # all decimals this short survive as 32-bit floats
SHORT_MANTISSA = 1 << 12  # a fraction of a power of two with a numerator below this is meant so
_EXACT_FUNCTIONS: dict[str, Callable[[Exact], Exact]] = {
    "floor": math.floor,
    "ceil": math.ceil,
    "abs": magnitude,
}


class Unreadable(Exception):
    """The message completes a sentence that starts with the rule's name."""


class Number(NamedTuple):
    value: Exact
    rounded: bool = False

    def times(self, other: "Number") -> "Number":
        return Number(self.value * other.value, self.rounded or other.rounded)


ONE, MINUS_ONE = Number(1), Number(-1)


@dataclass
class Sum:
    """By column, and by CONSTANT."""

    terms: dict[int, Exact] = field(default_factory=lambda: defaultdict(int))
    rounded: dict[int, Exact] = field(default_factory=lambda: defaultdict(int))  # parts' sizes

    def add(self, column: int, number: Number) -> None:
        self.terms[column] += number.value
        if number.rounded:
            self.rounded[column] += magnitude(number.value)

    def as_number(self) -> Number | None:
        """None if it has a variable."""
        if any(value and column != CONSTANT for column, value in self.terms.items()):
            return None
        return Number(self.terms[CONSTANT], CONSTANT in self.rounded)


@lru_cache(maxsize=1 << 16, typed=True)
def number(given: Any) -> Number:
    """A float stands for the shortest decimal that prints as it."""
    if isinstance(given, Integral):
        return Number(int(given))
    if isinstance(given, Fraction):
        return Number(given)
    if given is None:
        raise Unreadable("has a parameter or a function with no value. Set all the model's data")
    # By way of text, NumPy's 32-bit 0.1 stays 0.1.
    value = float(given) if isinstance(given, float) or not given else float(str(given))
    if not math.isfinite(value):
        raise Unreadable("has a coefficient that is NaN or infinite")
    if value.is_integer():
        return Number(int(exact(value)))
    if float(f"{value:.{TYPED_DIGITS}g}") == value:
        return Number(exact(value))
    short = float(f"{value:.{SINGLE_DIGITS}g}")
    widened = float(np.float32(short)) == value  # as Pyomo does to a 32-bit coefficient
    if widened and abs(value.as_integer_ratio()[0]) >= SHORT_MANTISSA:
        return Number(exact(short))
    return Number(exact(value), rounded=True)


class Reader:
    """`column_of` gives a variable's column; or None, and then it counts as its value or as 0."""

    def __init__(self, column_of: Callable[[Any], int | None]) -> None:
        self._column_of = column_of

    def read(self, expression: Any) -> Sum:
        total, waiting = Sum(), [(expression, ONE)]
        while waiting:
            node, factor = waiting.pop()
            if type(node) is nodes.MonomialTermExpression and type(node.args[0]) in (int, float):
                coefficient, node = number(node.args[0]), node.args[1]
                factor = coefficient if factor is ONE else factor.times(coefficient)
            if not hasattr(node, "is_expression_type"):
                total.add(CONSTANT, factor.times(number(node)))
            elif node.is_variable_type():
                column = self._column_of(node)
                if node.fixed:
                    total.add(CONSTANT, factor.times(number(node.value)))
                elif column is not None:
                    total.add(column, factor)
            elif node.is_expression_type():
                waiting += [(part, factor.times(by)) for part, by in self._parts(node)]
            else:
                total.add(CONSTANT, factor.times(number(pyo.value(node, exception=False))))
        return total

    def _parts(self, node: Any) -> list[tuple[Any, Number]]:
        """The node as a sum of other nodes, each times a number."""
        if isinstance(node, nodes.SumExpression | nodes.NPV_SumExpression):
            return [(part, ONE) for part in node.args]
        if node.is_named_expression_type():
            return [(node.expr, ONE)]
        if isinstance(node, nodes.NegationExpression):
            return [(node.args[0], MINUS_ONE)]
        if isinstance(node, nodes.ProductExpression):
            for one, other in (node.args, node.args[::-1]):
                if (constant := self.read(one).as_number()) is not None:
                    return [(other, constant)] if constant.value else []
        elif isinstance(node, nodes.DivisionExpression):
            if (divisor := self.read(node.args[1]).as_number()) is not None:
                if divisor.value == 0:
                    raise Unreadable("divides by 0")
                return [(node.args[0], divisor._replace(value=1 / Fraction(divisor.value)))]
        elif isinstance(node, nodes.PowExpression):
            base, power = (self.read(part).as_number() for part in node.args)
            if power is not None and power.value in (0, 1):
                return [(node.args[0] if power.value else 1, ONE)]
            if base is not None and power is not None and power.value in range(HIGHEST_POWER):
                return [(1, base._replace(value=base.value ** int(power.value)))]
        elif isinstance(node, nodes.Expr_ifExpression) and nodes.is_fixed(node.args[0]):
            return [(node.args[1 if self._holds(node.args[0]) else 2], ONE)]
        elif isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in _EXACT_FUNCTIONS:
            argument = self.read(node.args[0]).as_number()
            if argument is not None and not argument.rounded:
                return [(_EXACT_FUNCTIONS[node.getname()](argument.value), ONE)]
        if not node.is_fixed():
            raise Unreadable("is not linear. The model must be linear")
        return [(pyo.value(node, exception=False), ONE)]

    def _holds(self, condition: Any) -> bool:
        """A comparison of constants."""
        if isinstance(condition, nodes.RelationalExpression):
            sides = [self.read(side).as_number() for side in condition.args]
            if all(side and not side.rounded for side in sides):
                return bool(condition._apply_operation([side and side.value for side in sides]))
        return bool(pyo.value(condition))

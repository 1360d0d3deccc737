"""The functions that are composed of the core's operators, written once for every reader.

A constant is one number, or an array of them where a reader works on many lanes at once. So a case that holds
in some lanes is a factor of 0 or 1, and not a branch.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..core.operations import FUNCTIONS, Operation
from .tracing import function_for, pinned

MAY_LACK_VALUES = frozenset({Operation.ROOT, Operation.POWER, *FUNCTIONS.values()})
"""The kinds of definition that can limit the feasible points, even in a term of zero."""

LOGARITHM_REMEDY = "Its argument must be positive. Zeros in data may stand in p*log(p), y*log(y/x) and t^x."


class Operators(Protocol):
    """A reader's arithmetic, which leaves its operands as they are. A value with variables is a list."""

    def add(self, left: Any, right: Any) -> Any: ...

    def multiply(self, left: Any, right: Any) -> Any: ...

    def divide(self, left: Any, right: Any) -> Any: ...

    def power(self, base: Any, exponent: Any) -> Any:
        """The exponent is a constant."""

    def apply(self, kind: int, argument: Any) -> Any: ...

    def single(self, terms: list[Any]) -> Any:
        """One term that stands for these."""

    def coefficient(self, term: Any) -> Any: ...

    def refuse(self, faulty: Any, cause: str, remedy: str) -> None:
        """Raise an input error if this holds in any lane."""


@dataclass(eq=False)
class Formula:
    """A reader's value with Python's operators. A sum becomes one definition, however often it is used."""

    operators: Operators
    value: Any

    __array_ufunc__ = None  # so that an array on the left defers to these operators

    @property
    def is_constant(self) -> bool:
        return not isinstance(self.value, list)

    @cached_property
    def factor(self) -> Any:
        return self.value if self.is_constant else [self.operators.single(self.value)]

    @property
    def vanishes(self) -> Any:
        """1 where this is zero whatever the variables are, and 0 elsewhere."""
        size = self.value if self.is_constant else self.operators.coefficient(self.factor[0])
        return 1.0 * (size == 0)

    def of(self, value: Any) -> Formula:
        return value if isinstance(value, Formula) else Formula(self.operators, value)

    def apply(self, kind: int) -> Formula:
        return self.of(self.operators.apply(kind, self.factor))

    def __add__(self, other: Any) -> Formula:
        return self.of(self.operators.add(self.value, self.of(other).value))

    def __mul__(self, other: Any) -> Formula:
        return self.of(self.operators.multiply(self.factor, self.of(other).factor))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Formula:
        return self + -1.0 * other

    def __rsub__(self, other: Any) -> Formula:
        return self.of(other) - self

    def __truediv__(self, other: Any) -> Formula:
        return self.of(self.operators.divide(self.factor, self.of(other).factor))

    def __pow__(self, exponent: Any) -> Formula:
        return self.of(self.operators.power(self.factor, exponent))


def exp(x: Formula) -> Formula:
    return x.apply(FUNCTIONS["exp"])


def log(x: Formula) -> Formula:
    return x.apply(FUNCTIONS["log"])


def side(x: Formula) -> Formula:
    """-1 below zero, and 1 from there on."""
    return 1.0 - 2.0 * x.apply(Operation.NEGATIVE)


def power(base: Formula, exponent: Formula) -> Formula:
    """No logarithm or root is taken where data makes the base zero, as in (t/tau)^b: it has no slope."""
    if not exponent.is_constant:
        return _to_variable_power(base, exponent)
    if base.is_constant:
        return base**exponent.value
    value = pinned(exponent.value)
    is_fraction = (value > 0) & (value % 1 > 0)
    if _any(is_fraction):
        return base ** np.where(is_fraction & (base.vanishes > 0), 1.0, value)[()]
    return base.of(base.operators.power(base.value, value))  # a sum to the power 1 stays a sum


def _to_variable_power(base: Formula, exponent: Formula) -> Formula:
    if base.is_constant:
        remedy = "Give it a base of 0 or more. For a sign that alternates, write cos(pi*n)."
        base.operators.refuse(base.value < 0, "a negative number has a variable in its exponent", remedy)
    if not _any(zero := base.vanishes):
        return exp(exponent * log(base))
    # The last factor is 1 where the base is not zero. Where it is, the exponent has to be positive.
    return (1.0 - zero) * exp(exponent * log(base + zero)) * exponent ** (-zero / 2)


def weighted_argument(argument: Formula, weights: list[Formula]) -> Formula:
    """The argument of a logarithm that is multiplied by the weights, such that 0*log(0) is 0 in data too."""
    if not _any(zero := argument.vanishes):
        return argument
    is_left_alone = zero > sum(weight.vanishes for weight in weights)
    argument.operators.refuse(is_left_alone, "the logarithm of zero has no finite value", LOGARITHM_REMEDY)
    return argument + zero


def huber(residual: Formula, threshold: Formula) -> Formula:
    if threshold.is_constant:
        remedy = "Write huber(r, k), where residuals beyond k count as outliers."
        residual.operators.refuse(threshold.value <= 0, "huber() needs a positive threshold", remedy)
        scaled = residual / threshold
    else:
        scaled = residual * (threshold**-0.5) ** 2.0  # unlike 1/k, this needs k to be positive
    return threshold**2.0 * scaled.apply(Operation.HUBER)


def atan2(y: Formula, x: Formula) -> Formula:
    """The angle of the point (x, y), which is pi on the negative x-axis."""
    if y.is_constant and x.is_constant:  # adding zero turns minus zero into zero
        return y.of(function_for("arctan2", y.value, x.value)(y.value + 0.0, x.value + 0.0))
    if y.is_constant:
        zero = y.vanishes
        if np.all(zero):
            return math.pi * x.apply(Operation.NEGATIVE)
        angle = (1.0 - zero) * math.pi / 2 * side(y) - (1.0 - zero) * _atan(x / (y + zero))
        return angle + zero * math.pi * x.apply(Operation.NEGATIVE) if _any(zero) else angle
    if x.is_constant:
        zero = x.vanishes
        angle, turn = (1.0 - zero) * _atan(y / (x + zero)), math.pi * ((x.value < 0) + zero / 2)
        if _any(zero):
            angle += 0.0 * y**-zero  # the origin has no angle
        return angle + turn * side(y) if _any(turn) else angle
    # The half-angle formula, on the point's mirror image in the right half-plane, where nothing cancels.
    is_left = x.apply(Operation.NEGATIVE)
    mirror = 1.0 - 2.0 * is_left
    return 2.0 * _atan(mirror * y / ((x**2.0 + y**2.0) ** 0.5 + mirror * x)) + math.pi * is_left * side(y)


def _any(flags: Any) -> bool:
    """As `np.any`, which is slow on the single numbers that a long file has many of."""
    return bool(flags.any() if isinstance(flags, np.ndarray) else flags)


def _atan(x: Formula) -> Formula:
    return x.apply(FUNCTIONS["atan"])


OF_TWO_ARGUMENTS = {"atan2": atan2, "huber": huber}

"""Arithmetic on polynomials that never multiplies out: a sum that is a factor becomes a definition."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...core.operations import Operation
from ...core.polynomials import Monomial, Term
from ...model.errors import InputError
from .. import limits
from ..compositions import MAY_LACK_VALUES
from ..powers import split_power

Value = float | list[Term]
"""A constant, or terms of which at least one is not constant. Operations may reuse their operands' lists."""

_MAX_DEFINITION_DEPTH = 1_000
_SPARE_MOVES = 1_000_000
_MOVES_PER_VARIABLE = 20


class Definition(NamedTuple):
    terms: tuple[Term, ...]
    kind: int = Operation.SUM
    parameter: float = 0


class Algebra:
    """Variables are the symbols from 0 up. Definition d is the symbol ~d until their number is known."""

    def __init__(self) -> None:
        self.definitions: dict[Definition, int] = {}
        self._degrees: list[int] = []
        self._depths: list[int] = []
        self._with_domain: set[int] = set()  # the symbols that have no value at some points
        self._moves_left = _SPARE_MOVES

    def variable(self, symbol: int) -> Value:
        self._moves_left += _MOVES_PER_VARIABLE
        return [(1.0, ((symbol, 1),))]

    def add(self, left: Value, right: Value) -> Value:
        if not isinstance(left, list):
            if not isinstance(right, list):
                return left + right
            left = terms_of(left)
        elif not isinstance(right, list):
            right = terms_of(right)
        # Keep the written order unless that would copy a long sum again at every level of nesting.
        if len(right) > len(left) + 100:
            left, right = right, left
        left += right
        return left

    def subtract(self, left: Value, right: Value) -> Value:
        return self.add(left, self.multiply(-1.0, right))

    def multiply(self, left: Value, right: Value) -> Value:
        if not isinstance(left, list):
            return self._scale(right, left) if isinstance(right, list) else left * right
        if not isinstance(right, list):
            return self._scale(left, right)
        (a, first), (b, second) = self.as_term(left), self.as_term(right)
        check_degree(self._degree(first + second))
        return [(a * b, first + second)]

    def divide(self, left: Value, right: Value) -> Value:
        if isinstance(right, list):
            reciprocal = [self._define(Definition((self.as_term(right),), Operation.ROOT, -1))]
            # Even 0/x needs its divisor not to be zero.
            return self.multiply([self.as_term(left)] if isinstance(left, list) else [(left, ())], reciprocal)
        if right == 0:
            raise InputError("division by zero")
        if not isinstance(left, list):
            return left / right
        self._move(len(left))
        return [(coefficient / right, monomial) for coefficient, monomial in left]

    def power(self, base: Value, exponent: float) -> Value:
        if not isinstance(base, list):
            return evaluate("a power", math.pow, (base, exponent))
        check_degree(abs(exponent))
        split = split_power(check_finite(exponent))
        if split.whole < 2 and not split.of_rest:
            return base if split.whole else self.add(1.0, self._scale(base, 0.0))
        term = coefficient, monomial = self.as_term(base)
        check_degree(self._degree(monomial) * split.whole)
        raised = tuple((symbol, power * split.whole) for symbol, power in monomial if split.whole)
        if split.of_rest:
            rest = self._define(Definition((term,), split.kind, split.parameter))[1][0][0]
            raised += ((rest, split.of_rest),)
        return [(evaluate("a power", math.pow, (coefficient, split.whole)), raised)]

    def apply(self, kind: int, arguments: Sequence[Value]) -> Value:
        """Apply an operator to arguments of which at least one is not constant."""
        operands = tuple(
            self.as_term(each) if isinstance(each, list) else (check_finite(each), ()) for each in arguments
        )
        return [self._define(Definition(operands, kind))]

    def as_term(self, terms: list[Term]) -> Term:
        """The only term, or else a definition that stands for them all."""
        return terms[0] if len(terms) == 1 else self._define(Definition(tuple(terms)))

    def _define(self, definition: Definition) -> Term:
        index, terms = self.definitions.setdefault(definition, len(self.definitions)), definition.terms
        if index == len(self._degrees):
            inner = [self._depths[~symbol] for _, monomial in terms for symbol, _ in monomial if symbol < 0]
            self._depths.append(1 + max(inner, default=0))
            degree = max(self._degree(monomial) for _, monomial in terms)
            self._degrees.append(degree if definition.kind == Operation.SUM else 1)
            if definition.kind in MAY_LACK_VALUES or any(self._has_domain(monomial) for _, monomial in terms):
                self._with_domain.add(~index)
            limits.check_limit(self._depths[-1], _MAX_DEFINITION_DEPTH, "levels of nested expressions")
        return 1.0, ((~index, 1),)

    def _has_domain(self, monomial: Monomial) -> bool:
        return any(symbol in self._with_domain for symbol, _ in monomial)

    def _degree(self, monomial: Monomial) -> int:
        degree = 0
        for symbol, power in monomial:
            degree += power if symbol >= 0 else power * self._degrees[~symbol]
        return degree

    def _scale(self, terms: list[Term], factor: float) -> Value:
        if factor == 0:  # a root or a divisor still limits the feasible points
            return [(0.0, monomial) for _, monomial in terms if self._has_domain(monomial)] or 0.0
        self._move(len(terms))
        return [(factor * coefficient, monomial) for coefficient, monomial in terms]

    def _move(self, count: int) -> None:
        """Keep the work linear in the file's size: `2*(x + 2*(x + ...))` rescales inner terms many times."""
        self._moves_left -= count - 1
        if self._moves_left < 0:
            raise InputError("long sums are nested too deeply", "Give the inner sums variables of their own.")


def terms_of(value: Value) -> list[Term]:
    if isinstance(value, list):
        return value
    return [(value, ())] if value else []


def whole_exponent(exponent: float) -> int:
    if not (0 <= exponent < math.inf and exponent == int(exponent)):
        raise InputError(
            f"a variable to the power {exponent:g} is not polynomial", "Give a whole power, 0 or more."
        )
    check_degree(exponent)
    return int(exponent)


def check_degree(degree: float) -> None:
    if degree > limits.MAX_DEGREE:
        raise InputError(*limits.describe_degree(degree))


def check_finite(number: float) -> float:
    if not math.isfinite(number):
        raise InputError(f"a coefficient is {number}", "Coefficients must be finite numbers.")
    return number


def evaluate(name: str, function: Callable[..., float], arguments: Sequence[Value]) -> float:
    try:
        return float(function(*arguments))
    except (ArithmeticError, ValueError, TypeError):
        shown = ", ".join(f"{argument:g}" for argument in arguments[:3])
        raise InputError(f"{name} has no finite value at {shown}") from None

"""Arithmetic on polynomials that never multiplies out: a sum that is a factor becomes a definition."""

import math
from collections.abc import Callable, Sequence

from ...core.polynomials import Monomial, Term
from ...model.errors import InputError
from .. import limits

Value = float | list[Term]
"""A constant, or terms of which at least one is not constant. Operations may reuse their operands' lists."""

NOT_POLYNOMIAL = "Only sums, products, whole powers and division by a constant are polynomial."

_MAX_DEFINITION_DEPTH = 1_000
_SPARE_MOVES = 1_000_000
_MOVES_PER_VARIABLE = 20

_FUNCTIONS: dict[str, Callable[..., float]] = {
    "abs": abs,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    **{
        name: getattr(math, name)
        for names in (
            ("sqrt", "exp", "log", "log2", "log10", "floor", "ceil", "atan2"),
            ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
        )
        for name in names
    },
}


class Algebra:
    """Variables are the symbols from 0 up. Definition d is the symbol ~d until their number is known."""

    def __init__(self) -> None:
        self.definitions: dict[tuple[Term, ...], int] = {}
        self._degrees: list[int] = []
        self._depths: list[int] = []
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
            raise InputError("division by a variable is not polynomial", "Multiply the row by the divisor.")
        if right == 0:
            raise InputError("division by zero")
        if not isinstance(left, list):
            return left / right
        self._move(len(left))
        return [(coefficient / right, monomial) for coefficient, monomial in left]

    def power(self, base: Value, exponent: Value) -> Value:
        if isinstance(exponent, list):
            raise InputError("a variable in an exponent is not polynomial", NOT_POLYNOMIAL)
        if not isinstance(base, list):
            return _evaluate("a power", math.pow, (base, exponent))
        whole = whole_exponent(exponent)
        if whole < 2:
            return base if whole else 1.0
        coefficient, monomial = self.as_term(base)
        check_degree(self._degree(monomial) * whole)
        raised = tuple((symbol, power * whole) for symbol, power in monomial)
        return [(_evaluate("a power", math.pow, (coefficient, whole)), raised)]

    def as_term(self, terms: list[Term]) -> Term:
        """The only term, or else a definition that stands for them all."""
        if len(terms) == 1:
            return terms[0]
        index = self.definitions.setdefault(tuple(terms), len(self.definitions))
        if index == len(self._degrees):
            inner = [self._depths[~symbol] for _, monomial in terms for symbol, _ in monomial if symbol < 0]
            self._depths.append(1 + max(inner, default=0))
            self._degrees.append(max(self._degree(monomial) for _, monomial in terms))
            limits.check_limit(self._depths[-1], _MAX_DEFINITION_DEPTH, "levels of nested expressions")
        return 1.0, ((~index, 1),)

    def _degree(self, monomial: Monomial) -> int:
        degree = 0
        for symbol, power in monomial:
            degree += power if symbol >= 0 else power * self._degrees[~symbol]
        return degree

    def _scale(self, terms: list[Term], factor: float) -> Value:
        if factor == 0:
            return 0.0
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
        raise InputError(f"a variable to the power {exponent:g} is not polynomial", NOT_POLYNOMIAL)
    check_degree(exponent)
    return int(exponent)


def check_degree(degree: float) -> None:
    if degree > limits.MAX_DEGREE:
        raise InputError(*limits.describe_degree(degree))


def check_finite(number: float) -> float:
    if not math.isfinite(number):
        raise InputError(f"a coefficient is {number}", "Coefficients must be finite numbers.")
    return number


def is_function(name: str) -> bool:
    return name in _FUNCTIONS


def call(name: str, arguments: Sequence[Value]) -> float:
    """A function that is not polynomial, which is therefore allowed of constants only."""
    if any(isinstance(argument, list) for argument in arguments):
        raise InputError(f"{name} of a variable is not polynomial", NOT_POLYNOMIAL)
    return _evaluate(name, _FUNCTIONS[name], arguments)


def _evaluate(name: str, function: Callable[..., float], arguments: Sequence[Value]) -> float:
    try:
        return float(function(*arguments))
    except (ArithmeticError, ValueError, TypeError):
        shown = ", ".join(f"{argument:g}" for argument in arguments[:3])
        raise InputError(f"{name} has no finite value at {shown}") from None

"""The functions and powers of other formats, in terms of the core's operators."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass

from ...core.operations import FUNCTIONS, OPERATORS
from ...core.polynomials import Term
from ...model.errors import InputError
from .. import compositions
from ..compositions import Formula
from ..tracing import operator_value
from .algebra import Algebra, Value, evaluate

WHAT_IS_READ = "Ratios, powers, abs, min, max, exp, logarithms and trigonometry can be solved."

_NAMES = {kind: name for name, kind in OPERATORS.items()}
_OF_CONSTANTS: dict[str, Callable[..., float]] = {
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


@dataclass(slots=True)
class _Operators:
    """Lets the functions in `formats/compositions.py` work on an algebra's values."""

    algebra: Algebra

    def add(self, left: Value, right: Value) -> Value:
        return self.algebra.add(copy(left), copy(right))

    def multiply(self, left: Value, right: Value) -> Value:
        return self.algebra.multiply(left, right)

    def divide(self, left: Value, right: Value) -> Value:
        return self.algebra.divide(left, right)

    def power(self, base: Value, exponent: float) -> Value:
        return self.algebra.power(base, float(exponent))

    def apply(self, kind: int, argument: Value) -> Value:
        if isinstance(argument, list) or _NAMES[kind] in _OF_CONSTANTS:
            return _applied(self.algebra, _NAMES[kind], [argument])
        return float(operator_value(kind, argument))

    def single(self, terms: list[Term]) -> Term:
        return self.algebra.as_term(terms)

    def coefficient(self, term: Term) -> float:
        return term[0]

    def refuse(self, faulty: bool, cause: str, remedy: str) -> None:
        if faulty:
            raise InputError(cause, remedy)


def is_function(name: str) -> bool:
    return name in _OF_CONSTANTS


def call(algebra: Algebra, name: str, arguments: Sequence[Value]) -> Value:
    """Apply a function for which `is_function` holds."""
    if any(isinstance(argument, list) for argument in arguments) and name not in ("min", "max"):
        if name not in _COMPOSED and name not in OPERATORS:
            raise InputError(f"{name} of a variable is not supported", WHAT_IS_READ)
        if len(arguments) != 1 + (name in compositions.OF_TWO_ARGUMENTS):
            raise InputError(f"{name} cannot take {len(arguments)} arguments")
        if name in _COMPOSED:
            return compose(algebra, _COMPOSED[name], arguments)
    return _applied(algebra, name, arguments)


def power(algebra: Algebra, base: Value, exponent: Value) -> Value:
    return compose(algebra, compositions.power, (base, exponent))


def compose(algebra: Algebra, function: Callable[..., Formula], arguments: Sequence[Value]) -> Value:
    operators = _Operators(algebra)
    return function(*(Formula(operators, argument) for argument in arguments)).value


def _applied(algebra: Algebra, name: str, arguments: Sequence[Value]) -> Value:
    if any(isinstance(argument, list) for argument in arguments):
        return algebra.apply(OPERATORS[name], arguments)
    return evaluate(name, _OF_CONSTANTS[name], arguments)


def _log1p(x: Formula) -> Formula:
    return x.apply(FUNCTIONS["log1p"])


def _asinh(x: Formula) -> Formula:
    """The usual log(x + sqrt(x^2 + 1)) would lose its digits near zero and below it."""
    side = compositions.side(x)
    return side * _log1p(side * x + x**2.0 / (1.0 + (1.0 + x**2.0) ** 0.5))


def _acosh(x: Formula) -> Formula:
    excess = x - 1.0
    return _log1p(excess + excess**0.5 * (x + 1.0) ** 0.5)


_COMPOSED: dict[str, Callable[..., Formula]] = {
    "sqrt": lambda x: compositions.power(x, x.of(0.5)),
    "atan2": compositions.atan2,
    "asinh": _asinh,
    "acosh": _acosh,
    "atanh": lambda x: 0.5 * _log1p(x) - 0.5 * _log1p(-1.0 * x),
}

"""The functions of GAMS, by the names that it gives them."""

import math
from collections.abc import Callable
from functools import reduce
from operator import add

from ...core.operations import Operation
from ...model.errors import InputError
from ..compositions import Formula, exp, log, power, side, weighted_argument
from ..wording import quote
from . import functions
from .algebra import Algebra, Value
from .gams_source import CONVERT_FIRST

_SPELLINGS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2"}
_CENTROPY_SHIFT = 1e-20  # the default in GAMS


def _whole_power(base: Formula, exponent: Formula) -> Formula:
    if not exponent.is_constant:  # as a real power, it would lose the negative bases
        raise InputError("power() needs a constant exponent", "For a base of 0 or more, write x**y.")
    return power(base, exponent)


def _signpower(x: Formula, exponent: Formula) -> Formula:
    if not exponent.is_constant or exponent.value <= 0:
        raise InputError("signpower() needs a positive constant exponent", "Write x*abs(x)**(y - 1).")
    size = x.apply(Operation.ABS)
    return x * size ** (exponent.value - 1) if exponent.value >= 1 else side(x) * size**exponent.value


def _poly(x: Formula, *coefficients: Formula) -> Formula:
    return reduce(add, (coefficient * x**degree for degree, coefficient in enumerate(coefficients)))


def _centropy(x: Formula, y: Formula, shift: Formula | float = _CENTROPY_SHIFT) -> Formula:
    return x * log(weighted_argument((x + shift) / (y + shift), [x]))


# Each with the least and the most arguments that it takes.
_COMPOSED: dict[str, tuple[Callable[..., Formula], int, float]] = {
    **dict.fromkeys(("rpower", "vcpower", "cvpower"), (power, 2, 2)),
    "power": (_whole_power, 2, 2),
    "signpower": (_signpower, 2, 2),
    "sqr": (lambda x: x**2.0, 1, 1),
    "poly": (_poly, 2, math.inf),
    "div": (lambda x, y: x / y, 2, 2),
    "edist": (lambda *parts: reduce(add, (part**2.0 for part in parts)) ** 0.5, 1, math.inf),
    "sigmoid": (lambda x: (1.0 + exp(-1.0 * x)) ** -1.0, 1, 1),
    "logit": (lambda x: log(x) - log(1.0 - x), 1, 1),
    "entropy": (lambda x: -1.0 * x * log(weighted_argument(x, [x])), 1, 1),
    "centropy": (_centropy, 2, 3),
}


def check_name(name: str) -> None:
    if name in ("sum", "prod"):
        raise InputError(f"{quote(name)} over a set is not supported", CONVERT_FIRST)
    if name not in _COMPOSED and not functions.is_function(_SPELLINGS.get(name, name)):
        cause = f"the function or indexed name {quote(name)} is not supported"
        raise InputError(cause, functions.WHAT_IS_READ)


def call(algebra: Algebra, name: str, arguments: list[Value]) -> Value:
    if name not in _COMPOSED:
        return functions.call(algebra, _SPELLINGS.get(name, name), arguments)
    function, least, most = _COMPOSED[name]
    if not least <= len(arguments) <= most:
        raise InputError(f"{name} cannot take {len(arguments)} arguments")
    return functions.compose(algebra, function, arguments)

"""Definitions that apply an operator, such as a root or a maximum. c/operators/ has a file for each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Flags, Floats, Ints
from .native import columns_of, native

OPERATORS = columns_of(native.OPERATORS)
"""Each operator's kind, by its name."""

_IS_SMOOTH = np.array([bool(native.SMOOTH_OPERATORS >> kind & 1) for kind in OPERATORS.values()])

_FACTS = np.empty((len(OPERATORS), 4))
native.operator_facts(facts=_FACTS)
DOMAIN_LOW, DOMAIN_HIGH, SATURATION, PERIOD = _FACTS.T
"""By kind, as c/operators/operator.h explains them. The last two are 0 where an operator has none."""

LARGEST_VALUE: float = native.LARGEST_VALUE
"""Beyond this, a value stands for infinity, as the logarithm of zero does."""


class Operation:
    """The kinds that have a spelling or a polynomial form of their own. All others are plain functions."""

    SUM, ROOT, ABS, MAX, MIN = (OPERATORS[name] for name in ("sum", "root", "abs", "max", "min"))
    POWER, HUBER, NEGATIVE = (OPERATORS[name] for name in ("power", "huber", "negative"))


FUNCTIONS = {name: kind for name, kind in OPERATORS.items() if name.upper() not in vars(Operation)}
"""The plain functions of one argument, which the readers and writers know by these names."""


def apply_operator(kind: int, parameter: float, arguments: Floats) -> Floats:
    values = np.array(arguments, order="C")
    native.apply_operator(kind=kind, parameter=parameter, values=values)
    return values


class Trend:
    """The bits that say how an operator follows its argument. c/operators/operator.h explains them."""

    RISES, FALLS = native.RISES, native.FALLS
    NEEDS_SMALLER, NEEDS_LARGER = native.NEEDS_SMALLER, native.NEEDS_LARGER


@dataclass(frozen=True, eq=False)
class Operations:
    """An entry for each definition. Only a sum, a maximum and a minimum have more than one term.

    A root's parameter is its degree, which is -1 for a reciprocal. A power's is its exponent.
    """

    kind: Ints
    parameter: Floats

    @property
    def is_smooth(self) -> Flags:
        return _IS_SMOOTH[self.kind]

    @property
    def may_lack_values(self) -> bool:
        """Whether there is a root, a divisor or a plain function, which may have no value at some points."""
        return bool((self.is_smooth & (self.kind != Operation.SUM)).any())

    @property
    def has_kinks(self) -> bool:
        return not self.is_smooth.all()

    def take(self, definitions: Ints) -> "Operations":
        return Operations(self.kind[definitions], self.parameter[definitions])

    @cached_property
    def divisors(self) -> Ints:
        """The definitions that divide by their term."""
        return np.flatnonzero((self.kind == Operation.ROOT) & (self.parameter < 0))

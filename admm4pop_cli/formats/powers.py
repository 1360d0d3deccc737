"""How a variable is raised to a constant power. A simple fraction has an exact polynomial form."""

from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.operations import Operation
from .numerals import WHOLE_TOLERANCE

MOST_ROOT = 10
_TOLERANCE = 1e-10  # so that 0.333333333333333 is a third

_Whole = TypeVar("_Whole")
_Real = TypeVar("_Real")


class SplitPower(NamedTuple, Generic[_Whole, _Real]):
    """Stands for base^whole * rest^of_rest, where rest is a root or a real power of the base.

    `kind` and `parameter` are those of its definition. A root's degree has the power's sign.
    """

    whole: _Whole
    of_rest: _Whole
    kind: _Whole
    parameter: _Real


def split_powers(exponents: Floats) -> SplitPower[Ints, Floats]:
    """Split exponents, which must be within the limit on degrees."""
    degree = np.zeros(len(exponents), dtype=np.int64)
    for tried in range(MOST_ROOT, 0, -1):
        miss = np.abs(exponents - np.rint(exponents * tried) / tried)
        degree[miss <= (WHOLE_TOLERANCE if tried == 1 else _TOLERANCE)] = tried
    numerator, is_real = np.rint(exponents * degree).astype(np.int64), degree == 0
    whole = np.maximum(numerator, 0) // np.maximum(degree, 1)
    return SplitPower(
        whole,
        np.where(is_real, 1, np.abs(numerator) - whole * degree),
        np.where(is_real, Operation.POWER, Operation.ROOT),
        np.where(is_real, exponents, np.where(numerator < 0, -degree, degree)),
    )


@lru_cache(maxsize=1024)
def split_power(exponent: float) -> SplitPower[int, float]:
    whole, of_rest, kind, parameter = split_powers(np.array([exponent], dtype=np.float64))
    return SplitPower(whole.item(), of_rest.item(), kind.item(), parameter.item())

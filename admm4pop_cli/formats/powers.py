"""The powers of a variable that have an exact polynomial form."""

from fractions import Fraction
from typing import NamedTuple

from .numerals import WHOLE_TOLERANCE

MOST_ROOT = 10
_TOLERANCE = 1e-10  # so that 0.333333333333333 is a third


class SplitPower(NamedTuple):
    """Stands for base^whole * root^of_root, with root = base^(1/degree). The degree has the power's sign."""

    whole: int
    of_root: int
    degree: int


def split_power(exponent: float) -> SplitPower | None:
    """Split a finite exponent into a whole power and a root, or return None if it is no simple fraction."""
    for degree in range(1, MOST_ROOT + 1):
        numerator = round(exponent * degree)
        if abs(exponent - numerator / degree) <= (WHOLE_TOLERANCE if degree == 1 else _TOLERANCE):
            if numerator < 0:
                return SplitPower(0, -numerator, -degree)
            return SplitPower(*divmod(numerator, degree), degree)
    return None


def exponent_remedy(exponent: float) -> str:
    close = Fraction(exponent).limit_denominator(MOST_ROOT)
    return f"Give a fraction p/q with q up to {MOST_ROOT}. The nearest is {close} = {float(close):.4g}."

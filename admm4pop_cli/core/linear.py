"""Sparse L D L' without pivoting, for definite and quasi-definite matrices."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .native import Poll, native, never_stop


class LdlParts(NamedTuple):
    """The matrix sums pivot[k] * f f', where f is 1 at lead[k] and otherwise segment k of row and value."""

    lead: Ints
    start: Ints
    row: Ints
    value: Floats
    pivot: Floats


@dataclass(frozen=True)
class Ldl:
    handle: object
    negative_pivots: int  # by Sylvester's law, also the number of negative eigenvalues

    def solve(self, right_side: Floats) -> Floats:
        vector = np.array(right_side, dtype=np.float64)
        native.factor_solve(factored=self.handle, vector=vector)
        return vector

    def parts(self) -> LdlParts:
        raw = native.factor_parts(factored=self.handle)
        position, start, row = (
            np.frombuffer(raw[name], np.intc).astype(np.int64) for name in ("position", "start", "row")
        )
        lead = np.argsort(position)
        return LdlParts(lead, start, lead[row], np.frombuffer(raw["value"]), np.frombuffer(raw["pivot"]))


def factor_symmetric(
    size: int, row: Ints, column: Ints, value: Floats, *, most_negative: int = 0, poll: Poll = never_stop
) -> Ldl | None:
    """The matrix is given by one triangle, and repeated entries add up.

    None after a zero pivot, more negative ones than allowed, or a stop. So by default it must be definite.
    """
    found = native.factor(
        size=size, row=row, column=column, value=value, most_negative=most_negative, poll=poll
    )
    return None if found is None else Ldl(**found)

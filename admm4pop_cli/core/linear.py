"""Python's one linear solver: sparse L D L' without pivoting, for definite and quasi-definite matrices."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .native import Poll, native, never_stop


class Breakdown(Enum):
    """Why a matrix has no factor."""

    ZERO_PIVOT = "zero_pivot"  # or one that is not finite; without pivoting, the matrix may yet be regular
    WRONG_INERTIA = "wrong_inertia"  # it has more negative eigenvalues than were allowed
    STOPPED = "stopped"  # by the poll, which says nothing about the matrix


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


def factor_ldl(
    size: int, row: Ints, column: Ints, value: Floats, *, most_negative: int = 0, poll: Poll = never_stop
) -> Ldl | Breakdown:
    """Factors the symmetric matrix that has these entries in one triangle. Repeated entries add up.

    At most `most_negative` eigenvalues may be negative, so by default the matrix must be positive definite.
    """
    found = native.factor(
        size=size, row=row, column=column, value=value, most_negative=most_negative, poll=poll
    )
    return Breakdown(found) if isinstance(found, str) else Ldl(**found)

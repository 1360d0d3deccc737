"""Python's one linear solver: sparse L D L' without pivoting, for definite and quasi-definite matrices."""

from __future__ import annotations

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
    analysis: LdlAnalysis
    handle: object
    negative_pivots: int  # by Sylvester's law, also the number of negative eigenvalues

    def solve(self, right_side: Floats) -> Floats:
        vector = np.array(right_side, dtype=np.float64)
        native.factor_solve(analysed=self.analysis.handle, factored=self.handle, vector=vector)
        return vector

    def parts(self) -> LdlParts:
        raw = native.factor_parts(analysed=self.analysis.handle, factored=self.handle)
        position, start, row = (
            np.frombuffer(raw[name], np.intc).astype(np.int64) for name in ("position", "start", "row")
        )
        lead = np.argsort(position)
        return LdlParts(lead, start, lead[row], np.frombuffer(raw["value"]), np.frombuffer(raw["pivot"]))


@dataclass(frozen=True)
class LdlAnalysis:
    """The order and fill of a symmetric matrix with entries in one triangle. Repeated entries add up."""

    handle: object
    flops: float
    factor_entries: int

    @staticmethod
    def of(
        size: int, row: Ints, column: Ints, poll: Poll = never_stop, order: Ints | None = None
    ) -> LdlAnalysis | None:
        """Without an `order` of elimination it finds one. Returns None after a stop."""
        found = native.factor_analysis(size=size, row=row, column=column, order=order, poll=poll)
        return found and LdlAnalysis(**found)

    def factor(
        self, value: Floats, *, most_negative: int = 0, threads: int = 1, poll: Poll = never_stop
    ) -> Ldl | Breakdown:
        """At most `most_negative` eigenvalues may be negative. No digit depends on the number of threads."""
        found = native.factor(
            analysed=self.handle, value=value, most_negative=most_negative, threads=threads, poll=poll
        )
        return Breakdown(found) if isinstance(found, str) else Ldl(self, **found)


def factor_ldl(
    size: int, row: Ints, column: Ints, value: Floats, *, most_negative: int = 0, poll: Poll = never_stop
) -> Ldl | Breakdown:
    """Analyses and factors a matrix whose pattern does not recur."""
    analysis = LdlAnalysis.of(size, row, column, poll)
    return analysis.factor(value, most_negative=most_negative, poll=poll) if analysis else Breakdown.STOPPED


class BlockOrder(NamedTuple):
    order: Ints  # in which to eliminate the groups
    flops: float  # of the factorization, roughly


def order_groups(
    start: Ints, row: Ints, column: Ints, most_flops: float, poll: Poll = never_stop
) -> BlockOrder | None:
    """Orders a matrix of dense blocks, whose group g has the rows start[g]:start[g + 1].

    It gives up with None once the flops are bound to pass `most_flops`, and on a stop.
    """
    order = np.empty(len(start) - 1, dtype=np.int64)
    flops = native.factor_order(
        size=len(order), start=start, row=row, column=column, most=most_flops, order=order, poll=poll
    )
    return BlockOrder(order, flops) if flops < np.inf else None

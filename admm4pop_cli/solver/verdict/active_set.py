"""Which bounds and rows hold a point where it is, and the linear system of those rows.

The interior-point method ends near its bounds and never on them, with a small price on those that are far.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, sum_by
from ...model.problem import Problem
from ...reformulate.algebra.rows import factor_slopes, linear_rows

# Of a variable's or a row's size. A bound without a price is left at about the root of the barrier parameter.
NEAR = 1e-4
# Keeps dependent rows from a zero pivot. Each round of refinement shrinks its error by as much.
REGULARIZATION = 1e-10
_PROJECTIONS, _LEAST_PART = 3, 1e-9  # so many leave less than this of rows that are only ill-conditioned
_MOST_FLOPS = 1e9  # about a second


class Limits(NamedTuple):
    """Holds the nearer limit of each variable or row. Distances and prices are shares of their sizes."""

    value: Floats
    side: Floats  # 1 for a lower limit, -1 for an upper one, and 0 where the two are equal
    distance: Floats
    price: Floats  # negative if it pulls away from the limit

    def holding(self, ratio: float, reach: float = NEAR) -> Flags:
        """Flag the limits that are met, and those near ones whose distance is within `ratio` of the price."""
        is_priced = self.distance <= ratio * self.price if ratio < np.inf else True
        return (self.side == 0) | (self.distance <= 0) | (is_priced & (self.distance <= reach))


def nearer_limits(values: Floats, lower: Floats, upper: Floats, sizes: Floats, prices: Floats) -> Limits:
    """`prices` are rates of an objective that is to be minimized, as shares of its size."""
    is_lower = values - lower <= upper - values
    side = np.where(lower == upper, 0.0, np.where(is_lower, 1.0, -1.0))
    distance = np.minimum(values - lower, upper - values) / sizes
    return Limits(np.where(is_lower, lower, upper), side, distance, side * prices * sizes)


class Tangents:
    """The constraints and then the definitions, to first order, with each symbol and row scaled to size 1."""

    def __init__(self, problem: Problem, values: Floats, sizes: Floats) -> None:
        self._problem, rows, count = problem, problem.constraints, len(problem.constraints)
        definitions = problem.tangent_definitions(values)
        slopes = np.concatenate([factor_slopes(rows, values), factor_slopes(definitions, values)])
        self._has_slope = np.isfinite(slopes)
        slopes[~self._has_slope] = 0
        starts, own = definitions.term_start[definitions.row_start], np.abs(slopes[len(rows.symbol) :])
        self.sizes = _or_one(core.define(linear_rows(starts, definitions.symbol, own), sizes))
        self._row = np.concatenate([rows.factor_row, count + definitions.factor_row])
        self._symbol = np.concatenate([rows.symbol, definitions.symbol])
        slopes *= self.sizes[self._symbol]
        row_sizes = _or_one(sum_by(self._row, np.abs(slopes), count + len(definitions)))
        self._entry, self.row_sizes = slopes / row_sizes[self._row], row_sizes[:count]

    def system(self, rows: Flags, variables: Flags, regularization: float = REGULARIZATION) -> "System":
        """Take these constraints, in these variables. Each definition that they use is a row and a column."""
        problem, used = self._problem, np.zeros(len(self._problem.definitions), dtype=bool)
        if len(used):
            used = problem.symbols_in(problem.constraints.take(np.flatnonzero(rows)))[problem.size :]
        is_row, is_column = np.concatenate([rows, used]), np.concatenate([variables, used])
        kept, defined = is_row[self._row] & is_column[self._symbol], np.flatnonzero(used)
        row = np.concatenate([self._row[kept], len(rows) + defined])
        symbol = np.concatenate([self._symbol[kept], problem.size + defined])
        return System(
            (np.cumsum(is_row) - 1)[row],
            (np.cumsum(is_column) - 1)[symbol],
            np.concatenate([self._entry[kept], -np.ones(len(defined))]),
            (int(is_row.sum()), int(is_column.sum())),
            bool(self._has_slope[kept].all()),
            regularization,
        )


@dataclass(frozen=True)
class System:
    """A sparse matrix A, and its least-squares problems. A vector that is too short goes on with zeros."""

    row: Ints
    column: Ints
    entry: Floats
    shape: tuple[int, int]
    is_whole: bool  # no slope is missing
    regularization: float

    @cached_property
    def factor(self) -> core.Ldl | None:
        """The factor of [I A'; A 0], or None if there is none or it costs too much."""
        rows, columns = self.shape
        if not (rows and self.is_whole):
            return None
        diagonal = np.arange(rows + columns)
        row, column = np.concatenate([columns + self.row, diagonal]), np.concatenate([self.column, diagonal])
        analysis = core.LdlAnalysis.of(len(diagonal), row, column)
        if analysis is None or analysis.flops > _MOST_FLOPS:
            return None
        entries = np.concatenate([self.entry, np.where(diagonal < columns, 1.0, -self.regularization)])
        factor = analysis.factor(entries, most_negative=rows + columns)
        return factor if isinstance(factor, core.Ldl) else None

    def shortest_step(self, changes: Floats) -> Floats:
        """The least x with A x = changes."""
        return self._solve(changes, self.shape[1])[: self.shape[1]]

    def best_weights(self, gradient: Floats) -> Floats:
        """The least y that brings A'y nearest to the gradient."""
        return self._solve(gradient, 0)[self.shape[1] :]

    def dependent_rows(self) -> Flags:
        """Flag the rows that take part in some combination that vanishes.

        The part of an arbitrary vector that no x can reach comes back divided by the regularization.
        """
        unreached = np.cos(np.arange(1.0, self.shape[0] + 1) ** 2)
        for _ in range(_PROJECTIONS):
            unreached = self.regularization * self._solve(unreached, self.shape[1])[self.shape[1] :]
        return np.abs(unreached) > _LEAST_PART

    def _solve(self, part: Floats, first: int) -> Floats:
        assert self.factor is not None
        right_side = np.zeros(sum(self.shape))
        right_side[first : first + len(part)] = part
        return self.factor.solve(right_side)


def _or_one(sizes: Floats) -> Floats:
    return np.where((sizes > 0) & (sizes < np.inf), sizes, 1.0)

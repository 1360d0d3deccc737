"""The model with a symbol and a row for each node of its graph, as presolve and all methods take it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import core
from ...core.arrays import Bounds, Flags, Floats, Ints, sum_by
from ...core.polynomials import Polynomials
from ..algebra.rows import CANCELLED, canonical, renumber
from .nodes import NO_ROW, Nodes


@dataclass(frozen=True, eq=False)
class FlatProblem:
    """Minimize row 0 of `rows`, with row_lower <= rows <= row_upper and lower <= x <= upper.

    Row 0 has infinite limits. The rows are canonical: like terms are merged, no coefficient is zero, each
    term lists distinct symbols in rising order, and only row 0 has a constant term.
    """

    rows: Polynomials
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    nodes: Nodes

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.lower, self.upper

    @property
    def defined(self) -> Flags:
        """Which variables stand for a sum in parentheses."""
        return np.bincount(self.nodes.symbol[self.nodes.is_sum], minlength=self.size) > 0

    @property
    def is_node(self) -> Flags:
        return np.bincount(self.nodes.symbol, minlength=self.size) > 0

    @property
    def is_on_curve(self) -> Flags:
        """Which variables are the argument or the value of a curve, and so have uses beyond the rows."""
        curves, flags = self.nodes.curves, np.zeros(self.size, dtype=bool)
        flags[curves.symbol] = flags[curves.argument] = True
        return flags

    @property
    def row_limits(self) -> tuple[Floats, Floats]:
        return self.row_lower, self.row_upper

    @property
    def limit_sizes(self) -> Floats:
        """For each row, the larger size of its finite limits."""
        sizes = np.abs(self.row_limits)
        return np.where(sizes < np.inf, sizes, 0.0).max(axis=0)

    @property
    def has_objective(self) -> bool:
        """Whether any variable occurs in it."""
        return bool(self.rows.term_start[self.rows.row_start[1]])

    @property
    def has_linear_constraints(self) -> bool:
        """Whether every row but the objective is linear."""
        return bool(self.rows.term_degree[self.rows.row_start[1] :].max(initial=0) <= 1)

    @property
    def objective_constant(self) -> float:
        rows, terms = self.rows, self.rows.row_start[1]
        return float(rows.coefficient[:terms] @ (rows.term_degree[:terms] == 0))

    def variables_behind(self, symbols: Ints) -> Flags:
        """Which variables, other than nodes, these symbols are or depend on."""
        reached, earlier = np.bincount(symbols, minlength=self.size) > 0, np.zeros(self.size, dtype=bool)
        while not np.array_equal(reached, earlier):
            earlier = reached.copy()
            nodes = self.nodes.where(reached[self.nodes.symbol])
            reached[nodes.argument] = reached[self.rows.take(nodes.row[nodes.row != NO_ROW]).symbol] = True
        return reached & ~self.is_node

    def propagate(self, bounds: Bounds | None = None, **options: Any) -> core.Propagated:
        """Tightens these bounds, or its own, by the rows and the curves. `core.propagate` has the options."""
        box = self.bounds if bounds is None else bounds
        return core.propagate(
            self.rows, self.row_limits, box, self.integer, curves=self.nodes.curves, **options
        )

    def lagrangian_gradient(self, point: Floats, multipliers: Floats) -> Floats:
        """The part of the objective's gradient that the multipliers leave unexplained. NaN counts as 0."""
        weights, gradient = np.where(np.isnan(multipliers), 0, -multipliers), np.zeros(self.size)
        weights[0] = 1
        core.add_gradients(self.rows, point, weights, gradient)
        self.nodes.curves.pull_back(point, gradient)
        return gradient

    def with_rows(self, rows: Polynomials) -> FlatProblem:
        """Returns the problem with these rows in place of its own, made canonical."""
        rows = canonical(rows)
        constant = rows.term_degree == 0
        constant[: rows.row_start[1]] = False
        if not constant.any():
            return replace(self, rows=rows)
        shift = sum_by(rows.term_row[constant], rows.coefficient[constant], len(rows))
        return replace(
            self,
            rows=rows.keep_terms(~constant),
            row_lower=_shifted(self.row_lower, shift),
            row_upper=_shifted(self.row_upper, shift),
        )

    def keep_rows(self, kept: Flags) -> FlatProblem:
        rows = self.rows.take(np.flatnonzero(kept))
        lower, upper = self.row_lower[kept], self.row_upper[kept]
        return replace(self, rows=rows, row_lower=lower, row_upper=upper, nodes=self.nodes.among_rows(kept))

    def keep_variables(self, kept: Flags) -> FlatProblem:
        """Drops the other variables, which no row may use."""
        rows = renumber(self.rows, kept)
        return replace(
            self,
            rows=rows,
            lower=self.lower[kept],
            upper=self.upper[kept],
            integer=self.integer[kept],
            nodes=self.nodes.among_variables(kept),
        )


def _shifted(limit: Floats, shift: Floats) -> Floats:
    moved = limit - shift
    return np.where(np.abs(moved) <= CANCELLED * np.abs(shift), 0.0, moved)

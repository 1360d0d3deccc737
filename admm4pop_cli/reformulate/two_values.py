"""Variables that a row such as s^2 == 1 or x*(x - 1) == 0 makes spins or binaries."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Ints, lengths_of, reduce_segments, sum_by
from ..core.polynomials import Polynomials
from ..model.problem import Problem
from .crossings import find_crossing

MOST_TERMS = 4  # in such a row, as written
MOST_NESTING = 2


@dataclass(frozen=True)
class TwoValued:
    """`problem` is the user's with these variables declared as what they are. It keeps their rows."""

    problem: Problem
    variables: Ints
    rows: Ints
    curvature: Floats  # each row is this times the product of its variable's distances from the two values

    @staticmethod
    def find(problem: Problem) -> TwoValued | None:
        rows = problem.constraints
        is_short = (problem.constraint_lower == problem.constraint_upper) & (
            lengths_of(rows.row_start) <= MOST_TERMS
        )
        if not is_short.any() or problem.operations is not None:
            return None
        least, most, degree = _reach(rows.take(row := np.flatnonzero(is_short)), *_reach_of_symbols(problem))
        is_quadratic = (least == most) & (degree == 2)
        if not is_quadratic.any():
            return None
        row, variable = row[is_quadratic], least[is_quadratic].astype(np.int64)
        # Three values settle a quadratic.
        below, middle, above = (
            problem.evaluate(np.full(problem.size, value))[1][row] - problem.constraint_lower[row]
            for value in (-1.0, 0.0, 1.0)
        )
        is_spin = (above == 0) & (below == 0) & (middle != 0)
        is_binary = (above == 0) & (middle == 0) & (below != 0)
        chosen = np.flatnonzero((is_spin | is_binary) & ~problem.integer[variable])
        chosen = chosen[np.unique(variable[chosen], return_index=True)[1]]
        if not len(chosen) or find_crossing(problem, 0.0):  # such a conflict needs none of these rows
            return None
        curvature = (above + below - 2 * middle)[chosen] / 2
        return TwoValued(
            _declared(problem, variable[chosen], is_spin[chosen]), variable[chosen], row[chosen], curvature
        )

    def slopes(self, point: Floats) -> Floats:
        """Returns each row's derivative by its variable."""
        is_spin = (
            np.zeros(len(self.variables), dtype=bool)
            if self.problem.spin is None
            else self.problem.spin[self.variables]
        )
        return self.curvature * (2 * point[self.variables] - ~is_spin)


def _declared(problem: Problem, variables: Ints, is_spin: np.ndarray) -> Problem:
    lower, upper, integer = problem.lower.copy(), problem.upper.copy(), problem.integer.copy()
    spin = np.zeros(problem.size, dtype=bool) if problem.spin is None else problem.spin.copy()
    lower[variables] = np.maximum(lower[variables], np.where(is_spin, -1, 0))
    upper[variables] = np.minimum(upper[variables], 1)
    integer[variables], spin[variables] = True, is_spin
    return replace(problem, lower=lower, upper=upper, integer=integer, spin=spin if spin.any() else None)


def _reach_of_symbols(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Finds each symbol's first and last variable and its degree; NaN for definitions nested too deeply."""
    own, unknown = np.arange(float(problem.size)), np.full(len(problem.definitions), np.nan)
    reach = np.array(
        [np.append(own, unknown), np.append(own, unknown), np.append(np.ones(problem.size), unknown)]
    )
    for _ in range(MOST_NESTING if len(unknown) else 0):
        reach[:, problem.size :] = _reach(problem.definitions, *reach)
    return reach[0], reach[1], reach[2]


def _reach(rows: Polynomials, least: Floats, most: Floats, degree: Floats) -> tuple[Floats, Floats, Floats]:
    """The first and the last variable in each row, and its degree, from those of the symbols."""
    factors = rows.term_start[rows.row_start]
    term_degree = sum_by(rows.factor_term, rows.power * degree[rows.symbol], len(rows.coefficient))
    return (
        reduce_segments(np.minimum, least[rows.symbol], factors, np.inf),
        reduce_segments(np.maximum, most[rows.symbol], factors, -np.inf),
        reduce_segments(np.maximum, term_degree, rows.row_start, 0.0),
    )

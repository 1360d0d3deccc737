"""Whether multipliers meet the conditions for a minimum, and small ones that do.

Where active rows are dependent, multipliers are not unique. The interior-point method may then drift to huge
ones, and those that presolve's steps rebuild one by one need not fit together.
"""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Floats, sum_by
from ...core.polynomials import Polynomials
from ...execution.highs import LpSolver
from ..algebra.rows import factor_slopes, linear_rows
from .problem import FlatProblem

# Errors are shares of the objective's size.
SOUND_ERROR = 1e-5  # multipliers with no more stay as they are
TOLERABLE_ERROR = 1e-4  # those with more are not reported
LARGE_MULTIPLIER = 1e5  # in the scaled problem; a larger one is likely to be one of many that would do
SHARE_OF_TERMS = 1e-3  # a gradient entry's error is also measured against this share of its terms
PRICE_OF_SIZE = 1e-9  # for each unit of a scaled multiplier, against 1 for the error
REPAIR_SECONDS = 5.0
STEEPEST = 1e60  # stands for the infinite slope at the end of a domain


class KktConditions:
    """The conditions at one point. `sizes` says how far each variable can be expected to move."""

    def __init__(self, flat: FlatProblem, point: Floats, sizes: Floats, objective_unit: float) -> None:
        self._flat, self._point = flat, point
        flat = _with_tangents(flat, point)
        rows = flat.rows
        self._rows, self._size = rows, flat.size
        values = core.evaluate(rows, point)[0]
        sizes = np.where(flat.integer, 0.0, np.maximum(sizes, np.abs(point)))
        self._slopes = factor_slopes(rows, point) * sizes[rows.symbol]
        objective_slope = np.abs(self._slopes[rows.factor_row == 0]).max(initial=0)
        self._reference = max(objective_slope, abs(values[0]), objective_unit)
        # The share of its size by which a variable can fall and rise, and likewise each row's room.
        with np.errstate(divide="ignore", invalid="ignore"):
            self._variable_room = np.nan_to_num(
                np.clip([point - flat.lower, flat.upper - point] / sizes, 0, 1)
            )
        self._row_size = sum_by(rows.factor_row, np.abs(self._slopes), len(rows))
        self._row_room = np.clip([values - flat.row_lower, flat.row_upper - values], 0, self._row_size)

    def checked(self, multipliers: Floats) -> Floats:
        """Returns these multipliers if they are sound; else better ones; else NaN."""
        flat, weights, gradient = self._flat, -np.nan_to_num(multipliers), np.zeros(self._size)
        weights[0] = 1
        core.add_gradients(flat.rows, self._point, weights, gradient)
        of_curves, _ = flat.nodes.curves.pull_back(self._point, gradient)
        return self._checked(np.concatenate([multipliers, of_curves]))[: len(multipliers)]

    def _checked(self, multipliers: Floats) -> Floats:
        error = self._error(multipliers)
        largest = np.nanmax(np.abs(multipliers) * self._row_size) / self._reference
        if error <= SOUND_ERROR and largest <= LARGE_MULTIPLIER:
            return multipliers
        repaired = self._least_multipliers()
        if repaired is not None and (repaired_error := self._error(repaired)) < max(error, SOUND_ERROR):
            multipliers, error = repaired, repaired_error
        # A NaN that is there already marks the one row without a gradient, and explains the error.
        return (
            multipliers if error <= TOLERABLE_ERROR or np.isnan(multipliers).any() else multipliers * np.nan
        )

    def _error(self, multipliers: Floats) -> float:
        """What a move could gain to first order, for all that these multipliers show."""
        rows, weights = self._rows, -np.nan_to_num(multipliers)
        weights[0] = 1
        terms = weights[rows.factor_row] * self._slopes
        gradient = sum_by(rows.symbol, terms, self._size)
        reference = self._reference + SHARE_OF_TERMS * sum_by(rows.symbol, np.abs(terms), self._size)
        stationarity = np.abs(gradient) * np.where(gradient > 0, *self._variable_room) / reference
        complementarity = np.abs(weights) * np.where(weights < 0, *self._row_room) / self._reference
        return float(max(stationarity.max(initial=0), complementarity[1:].max(initial=0)))

    def _least_multipliers(self) -> Floats | None:
        """A linear program for the least error, and among those the least multipliers."""
        from scipy import sparse

        rows, row_size = self._rows, np.where(self._row_size > 0, self._row_size, 1.0)
        row_size[0] = self._reference
        slopes = self._slopes / row_size[rows.factor_row]
        if not np.isfinite(slopes).all():
            return None
        gradients = sparse.csc_matrix((slopes, (rows.symbol, rows.factor_row)), (self._size, len(rows)))
        normals, identity = gradients[:, 1:], sparse.identity(self._size)
        cost = np.concatenate([*(self._row_room / row_size)[:, 1:], *self._variable_room]) + PRICE_OF_SIZE
        matrix = sparse.hstack([normals, -normals, identity, -identity], format="csr")
        gradient = gradients[:, 0].toarray().ravel()
        program = core.LinearProgram(
            cost / np.sqrt(PRICE_OF_SIZE),  # so that both ends of its range are clear of HiGHS's tolerances
            (np.zeros(len(cost)), np.full(len(cost), np.inf)),
            matrix.indptr,
            matrix.indices,
            matrix.data,
            (gradient, gradient),
        )
        solution = LpSolver(primal_feasibility_tolerance=1e-10).solve(program, REPAIR_SECONDS)
        if solution.status != "optimal":
            return None
        up, down = solution.values[: 2 * (len(rows) - 1)].reshape(2, -1)
        return np.concatenate([[0.0], up - down]) * self._reference / row_size


def _with_tangents(flat: FlatProblem, point: Floats) -> FlatProblem:
    """Adds a row for each curve, which agrees with it to first order at the point."""
    curves = flat.nodes.curves
    if not (count := len(curves.symbol)):
        return flat
    _, slope = curves.pull_back(point, np.zeros(flat.size))
    tangents = linear_rows(
        2 * np.arange(count + 1),
        np.column_stack([curves.symbol, curves.argument]).ravel(),
        np.column_stack([np.ones(count), -np.clip(slope, -STEEPEST, STEEPEST)]).ravel(),
    )
    limits = core.evaluate(tangents, point)[0]
    return replace(
        flat,
        rows=Polynomials.stack([flat.rows, tangents]),
        row_lower=np.concatenate([flat.row_lower, limits]),
        row_upper=np.concatenate([flat.row_upper, limits]),
    )

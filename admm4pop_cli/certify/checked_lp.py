"""Bounds from linear programs. HiGHS only proposes multipliers; `dual_bound` decides what they prove."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import core
from ..core.arrays import Floats
from ..execution.highs import LpSolution, LpSolver
from .box import Box
from .duality import Cone, DualBound, dual_bound

HUGE = 1e9
"""Larger bounds are not shown to HiGHS, whose tolerances are absolute."""

TOLERANCE = 1e-9  # what HiGHS leaves of a reduced cost is lost from the bound, times its column's range
NEGLIGIBLE_WEIGHT = 1e-13  # of the largest; it is rounding, and would leave a residual on a free column


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The points within `ranges` that satisfy the rows of `cone`, which has no semidefinite blocks."""

    cone: Cone
    ranges: Box

    @property
    def work(self) -> float:
        """Estimates the seconds of one cold solve. A warm one takes less."""
        rows, entries = self.cone.matrix.shape[0], self.cone.matrix.nnz
        return float(5e-3 + entries * (2e-6 + 1e-9 * rows))

    @cached_property
    def program(self) -> core.LinearProgram:
        """HiGHS is shown this, with a cost. It is kept, so that a change of cost alone is seen as one."""
        matrix, ranges = self.cone.matrix, self.ranges
        lower = np.where(ranges.lower > -HUGE, np.minimum(ranges.lower, HUGE), -np.inf)
        upper = np.where(ranges.upper < HUGE, np.maximum(ranges.upper, -HUGE), np.inf)
        most = np.where(np.arange(matrix.shape[0]) < self.cone.equalities, 0.0, np.inf)
        limits = np.zeros(len(most)), most
        return core.LinearProgram(
            np.zeros(len(lower)), (lower, upper), matrix.indptr, matrix.indices, matrix.data, limits
        )


class CheckedLpSolver:
    """Each solve starts from the last one's basis, so one solver should serve a whole run of programs."""

    def __init__(self) -> None:
        self._optimality, self._feasibility = _new_solver(), _new_solver()
        self.weights = np.zeros(0)  # of the rows, from the latest solve that gave a point

    def minimize(self, region: Polyhedron, cost: Floats, seconds: float) -> tuple[DualBound, Floats | None]:
        """Returns a lower bound, which is inf if the region is empty, and the best point if there is one."""
        solution = _solve(self._optimality, region, cost, seconds)
        if solution.status == "optimal":
            self.weights = _weights(solution)
            return dual_bound(region.cone, cost, self.weights, region.ranges), solution.values
        if solution.status == "infeasible":
            if (ray := self._optimality.dual_ray()) is not None:
                found = dual_bound(region.cone, np.zeros(len(cost)), ray, region.ranges)
                if found.value > 0 and found.is_proved:
                    return DualBound(math.inf), None
            return self.emptiness(region, seconds), None
        return DualBound(-math.inf), None

    def emptiness(self, region: Polyhedron, seconds: float) -> DualBound:
        """Minimize the largest violation; its multipliers are a Farkas certificate when it is positive."""
        from scipy import sparse

        matrix = region.cone.matrix
        rows = sparse.vstack([matrix, -matrix[: region.cone.equalities]], format="csr")
        count, columns = rows.shape
        elastic = Polyhedron(
            Cone(sparse.hstack([rows, np.ones((count, 1))], format="csr"), 0, count),
            Box(np.append(region.ranges.lower, 0.0), np.append(region.ranges.upper, np.inf)),
        )
        solution = _solve(self._feasibility, elastic, np.append(np.zeros(columns), 1.0), seconds)
        if solution.status != "optimal":
            return DualBound(-math.inf)
        found = dual_bound(Cone(rows, 0, count), np.zeros(columns), _weights(solution), region.ranges)
        return found._replace(value=math.inf) if found.value > 0 else DualBound(-math.inf)


def _new_solver() -> LpSolver:
    return LpSolver(
        simplex_strategy=0,  # HiGHS's choice: primal after a change of costs, and dual after one of bounds
        primal_feasibility_tolerance=TOLERANCE,
        dual_feasibility_tolerance=TOLERANCE,
    )


def _solve(solver: LpSolver, region: Polyhedron, cost: Floats, seconds: float) -> LpSolution:
    if seconds <= 0 or not (np.isfinite(region.cone.matrix.data).all() and np.isfinite(cost).all()):
        return LpSolution("failed", *np.empty((3, 0)))
    return solver.solve(region.program._replace(cost=cost), seconds)


def _weights(solution: LpSolution) -> Floats:
    sizes = np.abs(solution.row_duals)
    return np.where(sizes < NEGLIGIBLE_WEIGHT * sizes.max(initial=0.0), 0.0, solution.row_duals)

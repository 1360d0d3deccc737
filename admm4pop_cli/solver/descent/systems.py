"""Damped Newton systems, by conjugate gradients with a factor of the matrix or of its diagonal blocks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, sum_by
from ...execution.monitor import Observer, Stopped
from .chart import Chart
from .options import MODEL, SYSTEM

End = Literal["converged", "negative curvature", "radius", "step limit"]


class Solution(NamedTuple):
    """After "negative curvature", `direction` has it."""

    vector: Floats
    end: End
    direction: Floats
    steps: int
    length: float  # in the norm of the preconditioner
    decrease: float  # of the quadratic that the system minimizes


class NewtonSystem:
    """The matrix is the sum of the `hessians` and a diagonal, among the coordinates that are free.

    Products use it as it is now. The preconditioner stays as it was last factored.
    """

    def __init__(self, chart: Chart, threads: int, observer: Observer) -> None:
        self.chart, self._threads, self._observer = chart, threads, observer
        self.pattern = chart.pattern(not chart.is_factored_whole, observer.poll)
        self.hessians: Sequence[core.Hessian] = ()
        self.is_free: Flags | None = None  # None for all
        self.factor: core.Ldl | None = None
        self.diagonal = np.ones(chart.size)  # of the Hessians, when they were last assembled
        self.usual_curvature = 1.0  # the mean size of that diagonal
        self.least_share = SYSTEM.least_regularization / max(chart.size, 1)
        self.work = 0.0
        self.entries = np.zeros(0)

    @property
    def step_work(self) -> float:
        return self.chart.product_work + self.pattern.solve_work

    @property
    def refresh_work(self) -> float:
        return MODEL.assembly_work_per_partial * self.chart.partials + self.pattern.factor_work

    @property
    def steps_worth_whole_factor(self) -> float:
        """So many steps with the diagonal blocks cost as much as it would to factor the whole matrix."""
        if not self.pattern.is_diagonal:
            return math.inf
        return max(
            MODEL.factor_work_per_flop * self.chart.flops / self.step_work, SYSTEM.least_steps_for_diagonal
        )

    def take_whole_pattern(self) -> bool:
        """Returns whether that is a change."""
        if not self.pattern.is_diagonal or self.chart.flops == math.inf:
            return False
        self.pattern, self.factor = self.chart.pattern(False, self._observer.poll), None
        return True

    def assemble(self, is_exact: bool) -> None:
        pattern = self.pattern
        parts = [
            hessian.entries(is_exact, pattern.is_diagonal)
            for hessian in self.hessians[: None if is_exact else 1]
        ]
        self.entries = np.zeros(len(pattern.kept))  # a Hessian that is not given is zero
        joined = np.concatenate(parts) if len(parts) > 1 else parts[0]
        kept = pattern.kept[: np.searchsorted(pattern.kept, len(joined))]
        self.entries[: len(kept)] = joined[kept]
        self.diagonal = sum_by(
            pattern.row[pattern.on_diagonal], self.entries[pattern.on_diagonal], self.chart.size
        )
        self.usual_curvature = float(np.abs(self.diagonal).mean()) or 1.0
        self.work += MODEL.assembly_work_per_partial * self.chart.partials

    def try_to_factor(self, shift: Floats) -> bool:
        """Factors what was assembled, plus this diagonal. Returns whether that is positive definite."""
        pattern, entries, is_free = self.pattern, self.entries, self.is_free
        if is_free is not None:
            entries = entries * (is_free[pattern.row] & is_free[pattern.column])
            shift = np.where(is_free, shift, 1.0)
        found = pattern.analysis.factor(
            np.append(entries, shift), threads=self._threads, poll=self._observer.poll
        )
        self.work += pattern.factor_work
        if found is core.Breakdown.STOPPED:
            raise Stopped
        self.factor = None if isinstance(found, core.Breakdown) else found
        return self.factor is not None

    def factor_regularized(self, shift: Floats) -> None:
        """Adds what it takes to get a factor. There is none only where the entries are not finite."""
        share, sizes = self.least_share, np.abs(self.diagonal)
        sizes[sizes == 0] = self.usual_curvature
        while not self.try_to_factor(shift + share * sizes) and share < SYSTEM.most_regularization:
            share = max(share * SYSTEM.regularization_increase, SYSTEM.least_regularization)
            sizes = np.maximum(sizes, min(share, 1) * np.abs(self.entries).max(initial=0))

    def times(self, vector: Floats, is_exact: bool) -> Floats:
        """Multiplies by the Hessians alone. All but the first have no Gauss-Newton part."""
        product = self.hessians[0].times(vector, is_exact)
        for hessian in self.hessians[1:] if is_exact else ():
            product += hessian.times(vector, is_exact)
        self.work += self.chart.product_work
        return product

    def precondition(self, residual: Floats) -> Floats:
        assert self.factor is not None
        self.work += self.pattern.solve_work
        return self._among_free(self.factor.solve(residual))

    def solve(
        self,
        right_side: Floats,
        shift: Floats,
        is_exact: bool,
        share: float = 0.0,
        least_residual: float = 0.0,
        radius: float = math.inf,
        most_steps: float = math.inf,
    ) -> Solution:
        """It ends once the residual is this `share` of the first, or the least one asked for.

        The solution stays within the `radius`, and follows negative curvature up to it (Steihaug, 1983).
        """
        vector, residual = np.zeros(len(right_side)), self._among_free(right_side.copy())
        if self.factor is None or not np.isfinite(residual).all():
            return Solution(vector, "step limit", vector, 0, 0.0, 0.0)
        most_steps = int(min(most_steps, SYSTEM.most_steps))
        direction, earlier, first, decrease = np.zeros(len(vector)), math.inf, 0.0, 0.0
        square = overlap = direction_square = 0.0  # products of `vector` and `direction`, in that norm
        end: End = "step limit"
        for steps in range(most_steps + 1):
            descent = self.precondition(residual)
            progress = float(residual @ descent)
            # A few directions that the factor has far too soft can make the first residual seem large.
            goal = share**2 * min(first := first or progress, 2 * decrease)
            if not progress < math.inf:
                break
            if progress <= goal or (steps and least_residual and residual @ residual <= least_residual**2):
                end = "converged"
            if end == "converged" or steps == most_steps:
                break
            self._observer.check()
            kept, earlier = progress / earlier, progress
            direction = descent + kept * direction
            overlap, direction_square = kept * overlap, progress + kept * kept * direction_square
            change = self._among_free(self.times(direction, is_exact) + shift * direction)
            curvature = float(direction @ change)
            room = math.inf
            if radius < math.inf:
                reach = np.sqrt(overlap * overlap + direction_square * (radius * radius - square))
                room = float((reach - overlap) / direction_square)
            length = progress / curvature if curvature > 0 else math.inf
            if not length < room:
                end = "radius" if curvature > 0 else "negative curvature"
                length = room if room < math.inf else 0.0
            vector += length * direction
            residual -= length * change
            decrease += length * (progress - length * curvature / 2)
            square += length * (2 * overlap + length * direction_square)
            overlap += length * direction_square
            if end != "step limit":
                break
        return Solution(vector, end, direction, steps, float(np.sqrt(square)), decrease)

    def _among_free(self, vector: Floats) -> Floats:
        if self.is_free is not None:
            vector *= self.is_free
        return vector

"""Successive linear programming: a finish that needs no indefinite factor, and does not mind degeneracy.

Each step solves the rows' linearization within a trust region, and may violate it at a price. The first steps
move as little as they can, which reaches a feasible point at Newton's pace. The others follow the objective,
while the radius shrinks and the violation with its square. The end is a feasible point near a minimum, which
only the interior-point method can confirm.
"""

from __future__ import annotations

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Floats, starts_of, sum_by
from ...execution.highs import LpSolver
from ...execution.monitor import Observer
from ...reformulate.algebra.rows import factor_slopes
from ...reformulate.flat.problem import FlatProblem
from .candidate import Attempt, Candidate
from .options import LINEAR_STEPS
from .solver import LocalSolver

MOST_PIVOTS_PER_ROW = 5
WORK_PER_ENTRY, WORK_PER_PIVOT_AND_ENTRY = 200, 3  # fitted to timings


class _LinearStep(NamedTuple):
    point: Floats
    multipliers: Floats
    unmet: float  # the violation that the linearization could not remove


def finish_by_linear_steps(
    local: LocalSolver, candidate: Candidate, observer: Observer, lacks_feasible_point: bool
) -> Attempt:
    """The candidate's `options`, if it has any, are for interior-point iterations before the descent."""
    observer.write(f"  linear steps, from {candidate.origin.proposer}")
    walk = _Walk(local, candidate, observer)
    first, work = walk.now, 0.0
    if lacks_feasible_point:
        # A network that carries nothing is all but feasible, and a limit may come before any better point.
        walk.move_to(local.judge(np.clip(0.0, *local.flat.bounds), candidate.origin))
        walk.restore(LINEAR_STEPS.most_steps_from_zero)
        walk.move_to(first)
        walk.restore()
    if candidate.options is not None:
        first = local.finish(candidate, observer)
        work = first.work
    if first.is_minimum or not np.isfinite(first.point).all():
        return replace(first, work=work + walk.model.work)
    walk.move_to(first)  # the nearest feasible point can lie in a far worse basin
    walk.descend()
    walk.restore()
    return replace(walk.best, end="stalled", work=work + walk.model.work)


class _Walk:
    def __init__(self, local: LocalSolver, candidate: Candidate, observer: Observer) -> None:
        self._local, self._observer, self._steps = local, observer, 0
        self.model = _Linearization(local.flat)
        self.now = self.best = local.judge(np.clip(candidate.point, *local.flat.bounds), candidate.origin)

    def move_to(self, attempt: Attempt) -> None:
        self.now = attempt
        self.best = min(attempt, self.best, key=lambda each: (max(each.violation, 1), each.objective))

    def restore(self, most_steps: int = LINEAR_STEPS.most_restoring_steps) -> None:
        options = LINEAR_STEPS
        region = _TrustRegion(self._local.flat.size, options.most_radius, options.most_price)
        for _ in range(most_steps):
            violation = self.now.violation
            if violation <= options.final_violation or self._step(region, options.restoring_charge) is None:
                return
            if self.now.feasible and self.now.violation > options.stuck_share * violation:
                return

    def descend(self) -> None:
        options = LINEAR_STEPS
        region = _TrustRegion(self._local.flat.size, options.first_radius, options.first_price)
        began = time.perf_counter()
        for steps in range(options.most_descending_steps):
            # What the descent gains is lost unless there is time to restore its point.
            step_seconds = (time.perf_counter() - began) / max(steps, 1)
            if self._observer.seconds_left() < options.steps_in_reserve * step_seconds:
                return
            earlier = self.now.point
            unmet = self._step(region, options.charge_per_radius * region.radius)
            if unmet is None:
                return
            region.adapt((self.now.point - earlier) / np.maximum(np.abs(earlier), 1), unmet)
            if region.radius < options.least_radius:
                return

    def _step(self, region: _TrustRegion, charge: float) -> float | None:
        """The violation that the linearization could not remove. None if there is no step."""
        local, observer = self._local, self._observer
        step = None if observer.should_stop() else self.model.step(self.now.point, region, charge, observer)
        if step is None:
            return None
        now = replace(local.judge(step.point, self.now.origin), multipliers=step.multipliers)
        self.move_to(now)
        self._steps += 1
        observer.write(
            f"  linear step {self._steps}: objective {now.objective * local.prepared.objective_scale:.9g}, "
            f"violation {now.violation * local.feasibility_tol:.1e}, "
            f"radius {region.radius:.1e}, price {region.price:.0e}"
        )
        return step.unmet


class _TrustRegion:
    """How far each variable may move, as a share of its size, and what violating a row costs."""

    def __init__(self, size: int, radius: float, price: float) -> None:
        self.radius, self.price = radius, price
        self.reach, self._last_move, self._last_unmet = np.full(size, radius), np.zeros(size), np.inf

    def adapt(self, move: Floats, unmet: float) -> None:
        """A variable that turns back has overshot. One that goes on as far as it may needs more room."""
        options = LINEAR_STEPS
        if unmet <= options.negligible_violation:
            self.radius *= options.radius_decrease
        elif unmet > options.stuck_share * self._last_unmet:
            self.price = min(self.price * options.price_increase, options.most_price)
            self.radius = min(self.radius * options.widening, options.most_radius)
        turns_back = move * self._last_move < 0
        presses_on = ~turns_back & (np.abs(move) >= options.pressing_share * self.reach)
        self.reach[turns_back] *= options.shrinking
        self.reach[presses_on] *= options.widening
        np.clip(self.reach, options.least_reach_share * self.radius, self.radius, out=self.reach)
        self._last_move, self._last_unmet = move, unmet


class _Linearization:
    """The columns are each variable's move, each curved variable's move back, and the rows' two violations.

    A curved variable is one in a product. Its moves are split and charged a little, or else those that do not
    matter would jump to a corner of the radius and spoil the rows.
    """

    def __init__(self, flat: FlatProblem) -> None:
        self._flat, rows, size = flat, flat.rows, flat.size
        self._is_curved = sum_by(rows.symbol, rows.term_degree[rows.factor_term] > 1, size) > 0
        keys, self._entry_of_factor = np.unique(rows.factor_row * size + rows.symbol, return_inverse=True)
        row, column = np.divmod(keys, size)
        self._objective_column = column[row == 0]
        row, column = row[row > 0] - 1, column[row > 0]
        self._is_curved_entry = self._is_curved[column]
        short, excess = (np.flatnonzero(np.isfinite(limit[1:])) for limit in flat.row_limits)
        self._violation_signs = np.concatenate([np.ones(len(short)), -np.ones(len(excess))])
        back_column = size + np.cumsum(self._is_curved) - 1
        self._moves = size + int(np.count_nonzero(self._is_curved))
        violations = self._moves + np.arange(len(self._violation_signs))
        row = np.concatenate([row, row[self._is_curved_entry], short, excess])
        column = np.concatenate([column, back_column[column[self._is_curved_entry]], violations])
        self._by_row = np.argsort(row, kind="stable")
        self._pattern = starts_of(np.bincount(row, minlength=len(rows) - 1)), column[self._by_row]
        self._programs = 0
        self._solver = LpSolver(
            solver="simplex",
            presolve="off",  # it would only serve the first program
            simplex_scale_strategy=0,  # the problem is scaled already
            simplex_dual_edge_weight_strategy=1,  # Devex: exact weights take longer to set up than a solve
            primal_feasibility_tolerance=1e-9,
            small_matrix_value=1e-7,  # smaller slopes hardly matter, and make a basis singular
        )

    @property
    def work(self) -> float:
        per_entry = WORK_PER_ENTRY * self._programs + WORK_PER_PIVOT_AND_ENTRY * self._solver.pivots
        return per_entry * len(self._by_row)

    def step(
        self, point: Floats, region: _TrustRegion, charge: float, observer: Observer
    ) -> _LinearStep | None:
        flat, is_curved, violations = self._flat, self._is_curved, len(self._violation_signs)
        values = core.evaluate(flat.rows, point)[0]
        slopes = sum_by(self._entry_of_factor, factor_slopes(flat.rows, point), 0)
        if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
            return None
        objective_slopes, row_slopes = np.split(slopes, [len(self._objective_column)])
        gradient = sum_by(self._objective_column, objective_slopes, flat.size)
        reach = np.where(is_curved, region.reach * np.maximum(np.abs(point), 1), np.inf)
        forward, back = np.minimum(flat.upper - point, reach), np.minimum(point - flat.lower, reach)
        move_costs = gradient + charge * is_curved, charge - gradient[is_curved]
        cost = np.concatenate([*move_costs, np.full(violations, region.price)])
        lower = np.concatenate([np.where(is_curved, 0, -back), np.zeros(len(cost) - flat.size)])
        upper = np.concatenate([forward, back[is_curved], np.full(violations, np.inf)])
        entries = np.concatenate([row_slopes, -row_slopes[self._is_curved_entry], self._violation_signs])
        limits = (flat.row_lower - values)[1:], (flat.row_upper - values)[1:]
        program = core.LinearProgram(cost, (lower, upper), *self._pattern, entries[self._by_row], limits)
        self._programs += 1
        vertex = self._solver.solve(
            program, most_pivots=MOST_PIVOTS_PER_ROW * len(flat.rows), should_stop=observer.should_stop
        )
        if vertex.status != "optimal":
            return None
        move, move_back, unmet = np.split(vertex.values, [flat.size, self._moves])
        move[is_curved] -= move_back
        multipliers = np.concatenate([[0.0], vertex.row_duals])
        return _LinearStep(np.clip(point + move, *flat.bounds), multipliers, float(unmet.sum()))

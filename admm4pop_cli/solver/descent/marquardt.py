"""Damped Gauss-Newton and Newton steps, which stay on the blocks and within the bounds.

While steps gain much, they are Gauss-Newton's, whose matrix is never indefinite. Then the residuals' own
curvature comes to matter, and they are Newton's, within a trust region. Both are damped.
"""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import Bounds, Flags, Floats, Ints
from ...execution.monitor import Observer
from .merit import Iterate, Merit
from .options import MARQUARDT, MODEL
from .systems import NewtonSystem, Solution
from .variable_projection import VariableProjection


class Marquardt:
    """The state of one descent. Its methods raise Stopped when the observer says so."""

    def __init__(
        self, merit: Merit, start: Floats, bounds: Bounds, damping: float, observer: Observer
    ) -> None:
        """`start` lies on the blocks. The `bounds` hold for the variables in no block."""
        structure = merit.model.structure
        self.merit, self.chart = merit, structure.chart
        self.system = NewtonSystem(self.chart, merit.model.threads, observer)
        self.damping = max(damping, self.system.least_share)
        self._projection = VariableProjection.if_suited(merit.model, observer)
        self._lower = np.where(structure.is_plain, bounds[0], -np.inf)
        self._upper = np.where(structure.is_plain, bounds[1], np.inf)
        self._bounded = np.flatnonzero(np.isfinite(self._lower) | np.isfinite(self._upper))
        self._own_work, self._radius = 0.0, math.inf
        # Whether the system's entries are the exact Hessian's. None if they are of another point.
        self._assembled: bool | None = None
        self._gain = math.inf  # of the last step, as a share of the merit
        self.promise = math.inf  # the decrease that the last step's model foretold
        self.is_free_step = False  # neither damping nor the trust region held that step back
        self.step_length = 0.0  # the share of it that was taken
        self.is_settled = False  # there is nothing left to gain, for all that derivatives show
        basis = np.ones(len(self.chart.variable))
        in_blocks = np.flatnonzero(~structure.is_plain[self.chart.variable])
        basis[in_blocks] = np.random.default_rng(0).standard_normal(len(in_blocks))
        self._move_to(self.evaluate(start), basis)

    @property
    def work(self) -> float:
        return self._own_work + self.system.work + (self._projection.system.work if self._projection else 0)

    @property
    def size(self) -> float:
        """What a change in the merit is measured against. A constant term may shrink it, not enlarge it."""
        now, least = self.now, self.merit.model.least_objective
        merit = now.values.sums[0] + abs(now.merit - now.values.sums[0])
        if least > -math.inf:
            size = min(abs(merit), abs(merit - least))
        else:
            size = max(abs(merit), now.values.largest[0])
        return size + self.linearized.rounding / MARQUARDT.settled_share + np.finfo(float).tiny

    def evaluate(self, point: Floats) -> Iterate:
        point, is_on_blocks, work = self.merit.model.surfaces.project(
            np.clip(point, self._lower, self._upper)
        )
        self._own_work += work + MODEL.call_work + MODEL.value_work_per_partial * self.chart.partials
        iterate = self.merit.at(point)
        if not is_on_blocks:
            return iterate._replace(merit=math.inf)
        if self._projection is None or not math.isfinite(iterate.merit):
            return iterate
        settled = self.merit.at(np.clip(self._projection.settled(iterate), self._lower, self._upper))
        return settled if settled.merit <= iterate.merit else iterate

    def moved(self, step: Floats) -> Floats:
        return self.now.point + self.chart.to_variables(self.linearized.basis, step)

    def go_on_from(self, point: Floats, merit: Merit | None = None) -> None:
        self.merit, self.is_settled, self._radius = merit or self.merit, False, math.inf
        self._gain = max(self._gain, MARQUARDT.stale_below_gain)
        self._move_to(self.evaluate(point), self.linearized.basis)

    def free_coordinates(self, least_slope: float = 0.0) -> Flags | None:
        """A variable stays on a bound that the gradient presses it against. None stands for all."""
        variable = self._bounded
        coordinate = self.chart.groups.first[variable]
        slope = self.linearized.gradient[coordinate]
        ahead = np.where(slope > 0, self._lower[variable], self._upper[variable])
        is_held = (self.now.point[variable] == ahead) & (np.abs(slope) > least_slope)
        held = coordinate[is_held | (self._lower[variable] == self._upper[variable])]
        return np.bincount(held, minlength=self.chart.size) == 0 if len(held) else None

    def shift(self, damping: float) -> Floats:
        return self._ridge + damping * self.system.usual_curvature

    def narrow_bounds(self, variables: Ints, bounds: Bounds) -> None:
        self._lower[variables] = np.maximum(self._lower[variables], bounds[0])
        self._upper[variables] = np.minimum(self._upper[variables], bounds[1])
        self._bounded = np.union1d(self._bounded, variables)

    def assemble(self, is_exact: bool = False) -> None:
        if self._assembled != is_exact:
            self.system.assemble(is_exact)
            self._assembled = is_exact

    def refresh(self, damping: float, tries_exact: bool) -> None:
        """Factors the exact Hessian if that is positive definite, and otherwise the Gauss-Newton matrix."""
        system = self.system
        if tries_exact and not system.pattern.is_diagonal:
            self.assemble(is_exact=True)
            if system.try_to_factor(self.shift(damping)):
                return
        self.assemble()
        system.factor_regularized(self.shift(damping))

    def step(self) -> None:
        options, before, size, rounding = MARQUARDT, self.now, self.size, self.linearized.rounding
        is_newton = (
            self._gain < options.newton_below_gain or not self.merit.model.structure.form.is_sum_of_squares
        )
        found = self._solve(is_newton)
        self.promise = (
            found.decrease
            + float(found.vector @ found.vector) * self.damping * self.system.usual_curvature / 2
        )
        for self.step_length in options.step_lengths:
            trial = self.evaluate(self.moved(self.step_length * found.vector))
            decrease = before.merit - trial.merit
            is_within_rounding = self.promise <= rounding and decrease >= -rounding
            if is_within_rounding or decrease > options.least_gain_ratio * self.step_length * self.promise:
                break
        else:
            self.step_length = 0.0
        self.is_free_step = found.end == "converged" and self.damping <= options.slight_damping
        is_small = self.promise <= options.settled_share * size and found.end == "converged"
        self.is_settled = is_small and self.damping == self.system.least_share
        ratio = 1.0 if is_within_rounding else decrease / self.promise if self.step_length == 1 else 0.0
        self._adapt(found, is_newton, ratio)
        if is_small:
            self.damping = self.system.least_share
        if self.step_length:
            self._gain = max(decrease, 0) / size
            self._move_to(trial, self.linearized.basis)

    def _move_to(self, iterate: Iterate, near: Floats) -> None:
        self.now, self.linearized = iterate, self.merit.linearize(iterate, self.chart, near)
        self._own_work += MODEL.call_work + MODEL.derivative_work_per_partial * self.chart.partials
        self.system.hessians, self.system.is_free = self.linearized.hessians, self.free_coordinates()
        self._assembled, ridge = None, self.merit.ridge
        self._ridge = (
            np.zeros(self.chart.size)
            if ridge is None
            else self.chart.to_coordinates(self.linearized.basis, np.maximum(ridge, 0))
        )

    def _solve(self, is_newton: bool) -> Solution:
        """After a short step the old factor serves, until its extra steps cost as much as a new one."""
        options, system = MARQUARDT, self.system
        forcing = min(max(math.sqrt(self._gain), options.tightest_forcing), options.loosest_forcing)

        def within(most_steps: float) -> Solution:
            radius = self._radius if is_newton else math.inf
            if is_newton and radius == math.inf:
                radius = math.sqrt(2 * self.size)  # as long as a Gauss-Newton step can be
            right_side, shift = -self.linearized.gradient, self.shift(self.damping)
            return system.solve(right_side, shift, is_newton, forcing, radius=radius, most_steps=most_steps)

        is_reusable = system.factor is not None and not system.pattern.is_diagonal
        if is_reusable and self._gain < options.stale_below_gain:
            found = within(system.refresh_work / system.step_work)
            if found.end != "step limit":
                return found
        self.refresh(self.damping, tries_exact=is_newton)
        found = within(system.steps_worth_whole_factor)
        if found.end == "step limit" and system.take_whole_pattern():
            self._assembled = None
            return self._solve(is_newton)
        return found

    def _adapt(self, found: Solution, is_newton: bool, ratio: float) -> None:
        """`ratio` is the gain over the promise. The damping follows Nielsen's rule."""
        options = MARQUARDT
        factor = (
            max(options.fastest_decrease, 1 - (2 * min(ratio, 1) - 1) ** 3)
            if self.step_length
            else options.failure_increase
        )
        if found.end != "converged":  # it was the trust region that held the step back
            factor = max(factor, 1)
        self.damping = max(self.damping * factor, self.system.least_share)
        if not self.step_length and not is_newton:
            self.damping = max(self.damping, options.least_damping_after_failure)
        if ratio <= options.poor_ratio:
            self._radius = found.length * min(self.step_length or options.step_lengths[-1] / 2, 0.5)
        elif found.end == "converged" and is_newton:
            self._radius = max(self._radius, options.radius_increase * found.length)
        else:
            self._radius = found.length * (options.radius_increase if ratio > options.good_ratio else 1)

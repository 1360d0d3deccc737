"""Shrinking a box to the points that could beat the best one known. Every relaxation gains from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Flags, Floats, Ints, lengths_of, sum_by
from ..reformulate.algebra.rows import first_symbols
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .budget import Budget
from .checked_lp import CheckedLpSolver, Polyhedron
from .duality import ROUNDING, DualBound
from .linear import LinearRelaxation
from .propagation import propagate, with_cutoff

HUB_FACTOR = 10
"""A variable in this many times more products than the average is worth tightening in any problem."""


@dataclass(frozen=True, eq=False)
class Tightened:
    """`bound` is the linear relaxation's. It is inf if no point of the box gets below the cut-off."""

    box: Box
    bound: float
    is_box_proved: bool
    is_bound_proved: bool  # given the box


class Tightener:
    def __init__(self, flat: FlatProblem, cutoff: float, budget: Budget) -> None:
        self.cutoff = cutoff
        self._flat = with_cutoff(flat, cutoff)
        self._budget = budget
        self._is_proved = True  # all that the current call of `tighten` has relied on
        self._relaxation, self._solver = LinearRelaxation(self._flat), CheckedLpSolver()
        self._squares = _CompletedSquares(flat)
        self._curved = curved_variables(flat)
        products = _product_counts(flat)
        self._hubs = products > HUB_FACTOR * products.sum() / max(self._curved.sum(), 1)

    def tighten(self, box: Box, around: Floats, rounds: int, allowed: float) -> Tightened:
        """Propagate intervals, then minimize and maximize variables over the linear relaxation, in turns."""
        reserve = self._budget.work - allowed
        bound, progress, candidate, self._is_proved = DualBound(-math.inf), True, box, True
        while (propagated := self._propagate(candidate)) is not None:
            box, region = propagated, self._relaxation.over(propagated, around)
            if region.work > self._budget.work:
                return Tightened(box, bound.value, self._is_proved, bound.is_proved)
            latest = self._minimize(region, self._relaxation.objective)[0]
            bound = max(
                bound, latest, key=lambda found: (found.is_proved and found.value > -math.inf, found.value)
            )
            targets = self._targets(box, (self._budget.work - reserve) / region.work / 2)
            if bound.value == math.inf or not (rounds and progress and targets.any()):
                return Tightened(box, bound.value, self._is_proved, bound.is_proved)
            smaller = self._extremes(region, box, targets, around)
            if smaller is None:
                break
            candidate, rounds, progress = smaller, rounds - 1, _has_shrunk(box, smaller)
        return Tightened(box, math.inf, self._is_proved, True)

    def _propagate(self, box: Box) -> Box | None:
        flat, box = self._flat, self._squares.restrict(box, self.cutoff)
        lower = np.where(flat.integer, np.ceil(box.lower - 1e-6), box.lower)
        upper = np.where(flat.integer, np.floor(box.upper + 1e-6), box.upper)
        return None if (lower > upper).any() else propagate(flat, Box(lower, upper))

    def _minimize(self, region: Polyhedron, cost: Floats) -> tuple[DualBound, Floats | None]:
        return self._solver.minimize(region, cost, self._budget.spend(region.work))

    def _targets(self, box: Box, affordable: float) -> Flags:
        for wanted in (self._curved | ~box.bounded, self._hubs | ~box.bounded, self._hubs):
            targets = wanted & (box.lower < box.upper)
            if targets.sum() <= affordable:
                return targets
        return np.zeros_like(targets)

    def _extremes(self, region: Polyhedron, box: Box, targets: Flags, around: Floats) -> Box | None:
        ends = np.array([box.lower, -box.upper])
        undecided = np.array([targets, targets])
        for variable, side in np.argwhere(undecided.T):
            if not undecided[side, variable]:
                continue
            cost = np.zeros(len(self._relaxation.objective))
            cost[variable + 1] = 1 - 2 * side
            if self._curved[variable] and np.isinf(ends[:, variable]).all():
                least, values = self._far_end(box, variable, cost, around), None
            else:
                least, values = self._minimize(region, cost)
            # An end that is not proved is worth having only where there was none. A function's value gets
            # its ends from its argument's, and may rightly lack one.
            is_lacking = ends[side, variable] == -np.inf and variable not in self._flat.nodes.curves.symbol
            if least.value > ends[side, variable] and (least.is_proved or is_lacking):
                ends[side, variable] = least.value
                self._is_proved &= least.is_proved
            if ends[side, variable] == math.inf:
                return None
            if values is not None:
                # An end that this solution touches cannot move.
                point = values[1 : len(targets) + 1]
                undecided &= np.array([point, -point]) > ends + 1e-9
        return Box(ends[0], -ends[1])

    def _far_end(self, box: Box, variable: int, cost: Floats, around: Floats) -> DualBound:
        """A free variable has no McCormick rows. To find one of its ends, half of its axis is enough."""
        half, sign = Box(box.lower.copy(), box.upper.copy()), cost[variable + 1]
        (half.upper if sign > 0 else half.lower)[variable] = around[variable]
        least, _ = self._minimize(self._relaxation.over(half, around), cost)
        return least._replace(value=float(min(least.value, sign * around[variable])))


class _CompletedSquares:
    """The objective as a sum of a * (x - center)^2 and a rest. Term by term, x^2 - 2x has no lower bound."""

    def __init__(self, flat: FlatProblem) -> None:
        objective = flat.rows.take(np.zeros(1, dtype=np.int64))
        coefficient = objective.coefficient
        is_lone = lengths_of(objective.term_start) == 1
        lone = np.full(len(coefficient), -1)  # the variable of each term that holds only one
        lone[is_lone] = first_symbols(objective, np.flatnonzero(is_lone))
        square = is_lone & (objective.term_degree == 2) & (coefficient > 0)
        slope = (objective.term_degree == 1) & np.isin(lone, lone[square])
        self._variables, self._curvature = lone[square], coefficient[square]
        slopes = sum_by(lone[slope], coefficient[slope], flat.size)[self._variables]
        self._center = -slopes / (2 * self._curvature)
        self._rest = objective.keep_terms(~square & ~slope)

    def restrict(self, box: Box, cutoff: float) -> Box:
        least = box.ranges_of(self._rest).lower
        parts = np.concatenate([[cutoff], -least, self._curvature * self._center**2])
        if not np.isfinite(parts).all():
            return box
        radius = np.sqrt((max(parts.sum(), 0.0) + ROUNDING * np.abs(parts).sum()) / self._curvature)
        radius += ROUNDING * (radius + np.abs(self._center))
        lower, upper = np.full((2, len(box.lower)), [[-np.inf], [np.inf]])
        lower[self._variables], upper[self._variables] = self._center - radius, self._center + radius
        return box.meet(Box(lower, upper))


def curved_variables(flat: FlatProblem) -> Flags:
    """The variables that make the problem nonconvex, if any do: integers, and those in products or curves."""
    return flat.integer | (_product_counts(flat) > 0)


def _product_counts(flat: FlatProblem) -> Ints:
    rows = flat.rows
    factors = rows.symbol[rows.term_degree[rows.factor_term] > 1]
    return np.bincount(np.append(factors, flat.nodes.curves.argument), minlength=flat.size)


def _has_shrunk(before: Box, after: Box) -> bool:
    gained_an_end = (np.isinf([before.lower, before.upper]) & np.isfinite([after.lower, after.upper])).any()
    return bool(gained_an_end or (after.upper - after.lower < 0.8 * (before.upper - before.lower)).any())

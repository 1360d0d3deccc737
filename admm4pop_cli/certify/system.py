"""What interval arithmetic proves about the solutions in one box, on the constraints as written."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from .. import core
from ..core.arrays import Floats, lengths_of
from ..core.interval_newton import IntervalNewton, NewtonImage
from ..core.operations import Operation
from ..core.polynomials import Polynomials
from ..model.problem import Problem
from ..reformulate.algebra.rows import add_rows, merge_terms, multiply_rows, sort_factors, unit_rows
from ..reformulate.flat.as_written import as_written
from ..reformulate.flat.nodes import NO_ROW
from ..reformulate.flat.rounding import UNIT_ROUNDOFF
from ..reformulate.flatten import whole_bounds
from .box import Box
from .budget import Budget

CALL_WORK, WORK_PER_FACTOR, WORK_PER_PRODUCT, WORK_PER_CURVE = 2.5e-5, 1e-7, 8e-9, 3e-6  # estimated seconds
WORK_BOOKED_AT_ONCE = 2e-3  # booking reads the clock, which takes as long as a small step
INFLATIONS, INFLATION = 4, 0.1  # a box grows this often, by this share, in search of a proof around it
LEAST_INFLATION = 1e-13  # of a variable's size
MOST_STEPS = 50  # of Newton's method, on a point or on a box that is known to hold one root
TIGHT = 1e-4  # of a variable's size, or of 1: an enclosure that stays wider does not locate its root
CONVERGED = 1e-12  # likewise, for a step from a point


class Isolated(NamedTuple):
    """`region` holds at most one solution of the equations, and that lies in `enclosure`, if there is one."""

    region: Box
    enclosure: Box | None


class System:
    """The unknowns are the continuous variables that are not fixed. Each call is charged to the budget."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        limits, self._budget = (problem.constraint_lower, problem.constraint_upper), budget
        self.bounds, self.integer = Box(*whole_bounds(problem)), problem.integer
        self.is_unknown = ~problem.integer & (problem.lower < problem.upper)
        unknowns, equations = int(self.is_unknown.sum()), int((limits[0] == limits[1]).sum())
        self.is_underdetermined = equations < unknowns
        tables = sort_factors(problem.definitions), problem.operations, sort_factors(problem.constraints)
        self._newton = IntervalNewton(*tables, limits, np.flatnonzero(self.is_unknown))

        flat = as_written(problem, Polynomials.from_rows([[]]), problem.constraints, limits)
        nodes = flat.nodes.where((flat.nodes.row != NO_ROW) | (flat.nodes.kind != Operation.ABS))
        # No interval around a pole is ever ruled out by the reciprocal's range, but it is by this row.
        poles = nodes.where((nodes.kind == Operation.ROOT) & (nodes.parameter == -1))
        products, ones = multiply_rows(unit_rows(poles.symbol), unit_rows(poles.argument)), poles.inner
        # Like terms of one sign propagate better as one, and their sum is off by a small share of itself.
        signs = flat.rows.coefficient > 0
        positive, negative = (merge_terms(flat.rows.keep_terms(kept)) for kept in (signs, ~signs))
        self._propagate = partial(
            core.propagate,
            Polynomials.stack([add_rows(positive, negative, np.arange(len(negative))), products]),
            (np.append(flat.row_lower, ones), np.append(flat.row_upper, ones)),
            integer=flat.integer,
            data_error=2 * UNIT_ROUNDOFF * float(lengths_of(flat.rows.row_start).max()),
            curves=(curves := nodes.where(nodes.row == NO_ROW).as_curves),
        )
        self._unbooked = 0.0
        self._free = np.full(flat.size - problem.size, np.inf)
        self._propagation_work = CALL_WORK + WORK_PER_FACTOR * len(flat.rows.symbol)
        self.step_work = self._propagation_work + WORK_PER_PRODUCT * (
            unknowns * (len(problem.definitions.symbol) + len(problem.constraints.symbol))
            + equations * unknowns * (unknowns + equations / 8)
            + equations**2
        )
        self._propagation_work += WORK_PER_CURVE * len(curves.symbol)

    def propagated(self, box: Box) -> Box | None:
        """Returns a box that holds all solutions of this one, or None if there are none."""
        self._spend(self._propagation_work)
        size = len(box.lower)
        if len(self._free):
            box = Box(np.concatenate([box.lower, -self._free]), np.concatenate([box.upper, self._free]))
        found = self._propagate(box)
        return Box(found.lower[:size], found.upper[:size]) if found.conflict is None else None

    def step(self, box: Box, is_centred: bool = True) -> NewtonImage:
        self._spend(self.step_work)
        return self._newton.step(*box, is_centred)

    def _spend(self, work: float) -> None:
        self._unbooked += work
        if self._unbooked > WORK_BOOKED_AT_ONCE:
            self._budget.spend(self._unbooked)
            self._unbooked = 0.0

    def rules_out(self, box: Box) -> bool:
        box = box.meet(self.bounds)
        return box.is_empty or self.propagated(box) is None or not self.step(box).may_hold_solution

    def isolated(self, box: Box) -> Isolated | None:
        """Tries to prove that a region around the box, whose integers must be fixed, has at most one root.

        The region may cross the bounds, so that a root on one is no harder than any other.
        """
        region = box
        for _ in range(INFLATIONS):
            margin = INFLATION * (region.upper - region.lower) + LEAST_INFLATION * region.magnitude
            margin = np.where(self.is_unknown, margin + np.finfo(float).tiny, 0.0)
            region = Box(region.lower - margin, region.upper + margin)
            if not region.bounded.all():
                return None
            _, lower, upper, _ = self.step(region, is_centred=False)
            if ((lower > region.lower) & (upper < region.upper))[self.is_unknown].all():
                return self._narrowed(region)
            region = Box(np.minimum(box.lower, lower), np.maximum(box.upper, upper))
        return None

    def _narrowed(self, region: Box) -> Isolated | None:
        box = region
        for _ in range(MOST_STEPS):
            image, width = self.step(box), box.upper - box.lower
            box = box.meet(Box(image.lower, image.upper))
            if not image.may_hold_solution or box.is_empty:
                return Isolated(region, None)
            if not (box.upper - box.lower < (1 - INFLATION) * width).any():
                break
        is_tight = (box.upper - box.lower <= TIGHT * np.maximum(box.magnitude, 1)).all()
        return Isolated(region, box) if is_tight else None

    def newton_point(self, point: Floats) -> Floats:
        """Follows Newton's method within the bounds. An unknown that the equations leave open stays."""
        for _ in range(MOST_STEPS):
            _, lower, upper, _ = self.step(Box(point, point))
            middle = lower / 2 + upper / 2
            point, last = (
                np.clip(np.where(np.isfinite(middle) & (lower <= upper), middle, point), *self.bounds),
                point,
            )
            if (np.abs(point - last) <= CONVERGED * np.abs(last)).all():
                break
        return point

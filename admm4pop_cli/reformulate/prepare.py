"""Flatten, presolve and scale, with the maps between the result and the user's problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Bounds, Floats
from ..core.polynomials import Polynomials
from ..core.records import amended
from ..execution.monitor import Check, go_on
from ..model.problem import Problem
from .flat.multipliers import LARGE_MULTIPLIER, KktConditions
from .flat.problem import FlatProblem
from .flat.rounding import UNIT_ROUNDOFF, RoundingError, finite_sizes
from .flatten import Flattened, flatten
from .presolve import Centring, NewBasis, Reduction, RowsAsBounds, presolve
from .scaling.scales import scale, variable_scales

LARGEST_COMPLETED = 1e3  # in the scaled problem; a larger value comes from a point next to a pole


@dataclass(frozen=True, eq=False)
class Prepared:
    """`flat` is in x / variable_scale, and its row r is the user's times row_scale[r]."""

    original: Flattened
    reductions: list[Reduction]
    variable_scale: Floats
    row_scale: Floats
    flat: FlatProblem
    # From refill.py: the rows with the terms that are zero at present, and what differs from the reference.
    all_terms: Polynomials | None = None
    change: int = 0

    def with_problem(self, problem: Problem) -> "Prepared":
        """Returns a copy for a problem that differs from its own only in the start."""
        rewriting = amended(self.original.rewriting, problem=problem)
        return amended(self, original=amended(self.original, rewriting=rewriting))

    @property
    def objective_scale(self) -> float:
        """The user's objective is this times that of `flat`; it is negative when maximizing."""
        return self.original.problem.sign / float(self.row_scale[0])

    @cached_property
    def propagated(self) -> Bounds | None:
        """The bounds of `flat` as its rows tighten them, up to rounding. None if the rows conflict."""
        return implied_bounds(self.flat)

    def with_propagated(self, bounds: Bounds | None) -> "Prepared":
        """Returns a copy that is spared the propagation, whose result is known."""
        return amended(self, propagated=bounds)

    @property
    def implied_bounds(self) -> Bounds:
        """Every feasible point of `flat` lies between these."""
        return self.propagated or self.flat.bounds

    @property
    def implied_lower(self) -> Floats:
        return self.implied_bounds[0]

    @property
    def implied_upper(self) -> Floats:
        return self.implied_bounds[1]

    @property
    def has_hidden_variables(self) -> bool:
        return self.original.rewriting.forms is not None

    @property
    def has_added_variables(self) -> bool:
        """Whether there are hidden variables, or any for a sum in parentheses."""
        return self.original.size > self.original.problem.size

    @property
    def has_kinks(self) -> bool:
        """Whether some hidden variables choose a side of a kink, so that a local solver may stop at one."""
        forms = self.original.rewriting.forms
        return forms is not None and forms.has_sides

    @property
    def has_new_variables(self) -> bool:
        """Whether presolve has traded some of the user's for better conditioned ones."""
        return any(isinstance(step, NewBasis | Centring) for step in self.reductions)

    @property
    def objective_unit(self) -> float:
        """The size that the objective is resolved against near zero: the user's 1, or its scale if less."""
        return min(1 / float(self.row_scale[0]), 1.0)

    @property
    def has_start(self) -> bool:
        return not np.isnan(self.original.problem.start).all()

    @property
    def is_unresolved(self) -> bool:
        """Whether doubles have lost a difference between columns, so that only a proof can be trusted."""
        return any(isinstance(step, NewBasis) and len(step.unresolved) for step in self.reductions)

    def reduce_point(self, point: Floats) -> Floats:
        """A point of the user's problem as one of `flat`. NaN stays NaN."""
        return self.reduce_flattened(self.original.extend(point))

    def reduce_flattened(self, point: Floats) -> Floats:
        for reduction in self.reductions:
            point = reduction.reduce_point(point)
        return point / self.variable_scale

    def reduce_multipliers(self, flattened: Floats) -> Floats:
        for reduction in self.reductions:
            flattened = reduction.reduce_multipliers(flattened)
        return flattened * (self.row_scale[0] / self.row_scale)

    def restore_point(self, point: Floats) -> Floats:
        return self.original.restore(self.stages(point)[0])

    def completed(self, point: Floats) -> Floats:
        """The point with the values that the user's variables give to all others, where they give one."""
        exact = self.reduce_point(self.restore_point(point))
        return np.clip(np.where(np.abs(exact) <= LARGEST_COMPLETED, exact, point), *self.flat.bounds)

    def stages(self, point: Floats) -> list[Floats]:
        """The point before each reduction, and after the last."""
        stages = [point * self.variable_scale]
        for reduction in reversed(self.reductions):
            stages.append(reduction.restore_point(stages[-1]))
        return stages[::-1]

    def flattened_multipliers(self, stages: list[Floats], multipliers: Floats) -> Floats:
        """Turns the multipliers of `flat` at a minimum into those of `original`, and checks them there."""
        # The local solver has checked its own multipliers, and they need no second look unless they are huge.
        # With integers it has had a presolve of its own.
        is_exact = all(isinstance(step, RowsAsBounds | Centring) for step in self.reductions)
        is_own = is_exact and not np.count_nonzero(self.flat.integer)
        is_settled = is_own and multipliers @ multipliers <= LARGE_MULTIPLIER**2
        multipliers = multipliers * self.row_scale / self.row_scale[0]
        for reduction, stage in reversed(list(zip(self.reductions, stages, strict=False))):
            multipliers = reduction.restore_multipliers(stage, multipliers)
        if is_settled or len(multipliers) == 1:
            return multipliers
        return KktConditions(self.original, stages[0], self.flattened_sizes(), self.objective_unit).checked(
            multipliers
        )

    def flattened_sizes(self) -> Floats:
        """The size to expect of each variable of `original`."""
        sizes = self.variable_scale
        for reduction in reversed(self.reductions):
            sizes = reduction.restore_sizes(sizes)
        return sizes

    def users_multipliers(self, flattened: Floats) -> Floats:
        problem = self.original.problem
        return problem.sign * flattened[1 : 1 + len(problem.constraints)] + 0.0

    def rounding_error(self) -> RoundingError:
        """Bounds the error of `flat`, against the same steps taken in exact arithmetic."""
        error = self.original.rounding_error()
        for reduction in self.reductions:
            error = reduction.carry_error(error)
        roundings = 2 * int(self.flat.rows.term_degree.max(initial=0)) + 4
        return RoundingError(
            error.relative + roundings * UNIT_ROUNDOFF,
            error.constant * self.row_scale,
            error.bound / self.variable_scale + 2 * UNIT_ROUNDOFF * finite_sizes(self.flat.bounds),
        )


def prepare(problem: Problem, tolerance: float = 1e-6, check: Check = go_on) -> Prepared:
    """Raises presolve.Infeasible, with a row of the flattened problem, when presolve finds a proof."""
    check()
    original = flatten(problem)
    reductions = presolve(original, tolerance, check)
    for reduction in reductions:
        reduction.before.rows.forget()
    prepared = scaled(original, reductions, check=check)
    (reductions[-1].after if reductions else original).rows.forget()
    return prepared


def implied_bounds(flat: FlatProblem) -> Bounds | None:
    """Tightens the bounds by the rows, or returns None if these conflict."""
    implied = flat.propagate()
    return (implied.lower, implied.upper) if implied.conflict is None else None


def scaled(
    original: Flattened,
    reductions: list[Reduction],
    variable_scale: Floats | None = None,
    check: Check = go_on,
) -> Prepared:
    """Scales the reduced problem. By default the variables' scales follow from their implied bounds."""
    flat = reductions[-1].after if reductions else original
    check()
    lower, upper = implied_bounds(flat) or flat.bounds
    if variable_scale is None:
        variable_scale = variable_scales(flat, lower, upper, check)
    check()
    rescaled, row_scale = scale(flat, variable_scale)
    prepared = Prepared(original, reductions, variable_scale, row_scale, rescaled)
    return prepared.with_propagated((lower / variable_scale, upper / variable_scale))

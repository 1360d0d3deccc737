"""One moment relaxation, from a box to a checked bound."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .budget import Budget
from .centered import CenteredProblem, center_problem
from .duality import Cone, dual_bound
from .envelopes import with_envelopes
from .moments import MomentRelaxation, relax
from .monomials import monomial_rows
from .plans import Plan
from .semidefinite import SdpSolution, SolverChoice, solve_semidefinite
from .unbounded import absorb_residual, plausible_box, prune

LARGEST_CORRECTION = 1e-3
"""Without a box, a solution that needs more correction than this was too inaccurate to give a bound."""


@dataclass(frozen=True, eq=False)
class Relaxed:
    """`bound` is inf if the box holds no feasible point, and -inf if nothing was shown.

    `mean` holds the first moments, and `spread` each variable's standard deviation over its half width.
    """

    bound: float
    rigorous: bool = True
    mean: Floats | None = None
    spread: Floats | None = None


def relax_and_bound(
    flat: FlatProblem, box: Box, around: Floats, plan: Plan, choice: SolverChoice, budget: Budget
) -> Relaxed:
    budget.spend(plan.build_work)
    if not box.bounded[flat.is_on_curve].all():  # no finite box stands in for the reach of a function
        return Relaxed(-math.inf)
    problem = center_problem(with_envelopes(flat, box, around), box, around)
    free = [tuple(variable for variable in clique if problem.radius[variable]) for clique in plan.cliques]
    relaxation = relax(problem, plan.order, free, budget)
    ranges = problem.box.ranges_of(monomial_rows(relaxation.monomials))
    bounded = bool(ranges.bounded.all())
    cone = relaxation.cone if bounded else prune(relaxation.cone, relaxation.cost, ~ranges.bounded)
    if cone is None or not (np.isfinite(cone.matrix.data).all() and np.isfinite(relaxation.cost).all()):
        return Relaxed(-math.inf)
    if not cone.matrix.indices.any():  # every variable is fixed
        return Relaxed(problem.offset if not problem.objective else -math.inf)
    answer = solve_semidefinite(cone, relaxation.cost, choice, budget)
    if not (np.isfinite(answer.dual).all() and answer.dual.any()):
        return Relaxed(-math.inf)
    if answer.status == "infeasible":
        return Relaxed(math.inf if _proves_empty(cone, answer.dual, ranges) else -math.inf, bounded)
    if bounded:
        bound = dual_bound(cone, relaxation.cost, answer.dual, ranges).value
    else:
        bound = _numerical_bound(problem, relaxation, cone, answer, ranges)
    if not np.isfinite(answer.moments).all():
        return Relaxed(-math.inf)
    mean, spread = _mean_and_spread(relaxation, answer.moments, flat.size)
    point = np.clip(problem.center + problem.radius * mean, box.lower, box.upper)
    return Relaxed(problem.offset + problem.unit * bound, bounded, point, spread)


def _proves_empty(cone: Cone, dual: Floats, ranges: Box) -> bool:
    """The ray has to hold on the whole box: nothing numerical is good enough to say infeasible."""
    nothing = np.zeros(cone.matrix.shape[1])
    if not ranges.bounded.all():
        dual = absorb_residual(cone, nothing, dual, ~ranges.bounded, -cone.combine(dual)[0][0] / 2)
    return dual_bound(cone, nothing, dual, ranges).value > 0


def _numerical_bound(
    problem: CenteredProblem, relaxation: MomentRelaxation, cone: Cone, answer: SdpSolution, ranges: Box
) -> float:
    """The best of certificates made exact, and of the solver's own, corrected over a plausible box."""
    if answer.status != "optimal":
        return -math.inf
    cost = relaxation.cost
    plausible = plausible_box(problem, relaxation.monomials, answer.moments)
    near = plausible.ranges_of(monomial_rows(relaxation.monomials))
    duals = [absorb_residual(cone, cost, answer.dual, ~ranges.bounded, give) for give in (0, 1e-9, 1e-7)]
    bound = max(dual_bound(cone, cost, dual, near).value for dual in (answer.dual, *duals))
    claimed = float(cost @ answer.moments)
    return bound if abs(claimed - bound) <= LARGEST_CORRECTION * max(1.0, abs(claimed)) else -math.inf


def _mean_and_spread(relaxation: MomentRelaxation, moments: Floats, size: int) -> tuple[Floats, Floats]:
    value = dict(zip(relaxation.monomials, moments.tolist(), strict=True))
    mean = np.array([value.get((variable,), 0.0) for variable in range(size)])
    squares = np.array([value.get((variable, variable), 1.0) for variable in range(size)])
    return mean, np.sqrt(np.clip(squares - mean**2, 0.0, 1.0))

"""How close a bound must be to certify a point, in the user's own numbers."""

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...model.problem import Problem
from ...reformulate.flat.rounding import UNIT_ROUNDOFF
from ..measures import Measures, lagrangian_gradient

RELATIVE_GAP = 1e-4

# No relative gap can certify an optimum of zero. A number counts as zero within a few roundings of the
# objective's terms, or within what the local solver resolves: this share of the objective's unit.
ZERO_ROUNDINGS, ZERO_SHARE_OF_UNIT = 8, 1e-8
NEARBY = 1e-2  # of each variable; a flat minimum is located no better


def allowed_gap(problem: Problem, measures: Measures, objective_unit: float) -> float:
    """The objective's unit is the user's 1, or its largest scaled coefficient if that is less."""
    objective = problem.sign * measures.objective
    relative = RELATIVE_GAP * abs(objective)
    zero = max(
        ZERO_ROUNDINGS * _rounding(problem, measures.symbol_values), ZERO_SHARE_OF_UNIT * objective_unit
    )
    if abs(objective) <= zero < np.inf and _may_vanish_near(problem, measures.point):
        return max(relative, objective + zero)  # which keeps the bound within zero too
    return relative


def _rounding(problem: Problem, values: Floats) -> float:
    """What one rounding in each sum does to the objective as written, to first order."""
    adjoints = lagrangian_gradient(problem, values, np.zeros(len(problem.constraints)))[problem.size :]
    inner = np.abs(adjoints) * core.evaluate(problem.tangent_definitions(values), values)[1]
    outer = core.evaluate(problem.objective, values)[1][0]
    return float(UNIT_ROUNDOFF * (outer + inner[np.isfinite(inner)].sum()))


def _may_vanish_near(problem: Problem, point: Floats) -> bool:
    """Whether the objective's range nearby holds zero. A constant beside squares keeps it from that."""
    reach = NEARBY * np.maximum(np.abs(point), 1)
    least, most = problem.objective_range((point - reach, point + reach))
    return least <= 0 <= most

"""Flatten, presolve and scale, with the maps between the result and the user's problem."""

from dataclasses import dataclass

from .. import core
from ..core.arrays import Floats
from ..model.problem import Problem
from .flat import FlatProblem
from .flatten import Flattened, flatten
from .presolve import Reduction, presolve
from .scaling import scale, variable_scales


@dataclass(frozen=True, eq=False)
class Prepared:
    """`flat` is in x / variable_scale, and its row r is the user's times row_scale[r]."""

    original: Flattened
    reductions: list[Reduction]
    variable_scale: Floats
    row_scale: Floats
    flat: FlatProblem
    implied_lower: Floats  # every feasible point of `flat` lies between these two
    implied_upper: Floats

    @property
    def objective_scale(self) -> float:
        """The user's objective is this times that of `flat`; it is negative when maximizing."""
        return self.original.problem.sign / float(self.row_scale[0])

    def reduce_point(self, point: Floats) -> Floats:
        """A point of the user's problem as one of `flat`. NaN stays NaN."""
        point = self.original.extend(point)
        for reduction in self.reductions:
            point = point[reduction.kept_variables]
        return point / self.variable_scale

    def restore_point(self, point: Floats) -> Floats:
        return self._stages(point)[0][: self.original.problem.size]

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        """One for each of the user's constraints, from a point of `flat` and one for each of its rows."""
        multipliers = multipliers * self.row_scale / self.row_scale[0]
        for reduction, stage in reversed(list(zip(self.reductions, self._stages(point), strict=False))):
            multipliers = reduction.restore_multipliers(stage, multipliers)
        problem = self.original.problem
        return problem.sign * multipliers[1 : 1 + len(problem.constraints)] + 0.0

    def _stages(self, point: Floats) -> list[Floats]:
        """The point before each reduction, and after the last."""
        stages = [point * self.variable_scale]
        for reduction in reversed(self.reductions):
            stages.append(reduction.restore_point(stages[-1]))
        return stages[::-1]


def prepare(problem: Problem, tolerance: float = 1e-6) -> Prepared:
    """Raises presolve.Infeasible, with a row of the flattened problem, when presolve finds a proof."""
    original = flatten(problem)
    reductions = presolve(original, tolerance)
    flat = reductions[-1].after if reductions else original
    implied = core.propagate(flat.rows, flat.row_limits, flat.bounds, flat.integer)
    lower, upper = flat.bounds if implied.conflict is not None else (implied.lower, implied.upper)
    variable_scale = variable_scales(flat, lower, upper)
    scaled, row_scale = scale(flat, variable_scale)
    return Prepared(
        original,
        reductions,
        variable_scale,
        row_scale,
        scaled,
        lower / variable_scale,
        upper / variable_scale,
    )

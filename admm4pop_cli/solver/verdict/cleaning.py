"""Puts a point exactly on the bounds and rows that hold it, wherever it stays as feasible and as good."""

from collections.abc import Iterator

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats
from ...model.problem import Problem
from ...model.settings import Settings
from ..measures import Measures, lagrangian_gradient, measure
from ..outcome import Outcome
from .active_set import NEAR, Limits, Tangents, nearer_limits
from .best_point import VIOLATION_PRICE

# The guesses at what holds the point, boldest first: how many times its price a limit's distance may be.
_RATIOS = (np.inf, 1.0, 1e-3)
# What a row's violation may grow to, as a share of its largest term. The tolerance itself would be too lax,
# since it takes no row for smaller than 1, and so would let x >= 1e-7 pass at 0.
_VIOLATION_SHARE = 1e-8
_ROUNDING = 1e-14  # of the objective, or of a variable's size
_NEWTON_STEPS = 4  # each gains about ten digits, and the last finds nothing left to change


def cleaned(outcome: Outcome, measures: Measures, problem: Problem, settings: Settings) -> Measures:
    """A lone start is what a control loop runs, so it is spared the rows unless a bound upsets them."""
    is_answer = measures.feasible and outcome.claim in ("minimum", "nothing")
    if not (is_answer and settings.polishes) or outcome.scales is None:
        return measures
    point = measures.point
    below, above = point - problem.lower, problem.upper - point
    room = np.minimum(below, above)
    is_near = (room <= NEAR * outcome.scales.variables) & (room != 0)
    has_time = outcome.termination not in ("time_limit", "interrupted")
    minds_rows = has_time and settings.starts != 1 and _has_inequalities(problem)
    if not (minds_rows or np.count_nonzero(is_near)):
        return measures
    cleaning = _Cleaning(outcome, measures, problem, settings.feasibility_tol)
    if settings.starts == 1:
        target = np.where(below <= above, problem.lower, problem.upper)
        if (found := cleaning.tried(np.where(is_near > problem.integer, target, point))) is not None:
            return found
    return next(filter(None, map(cleaning.tried, cleaning.candidates(has_time))), measures)


def _has_inequalities(problem: Problem) -> bool:
    return bool(np.count_nonzero(problem.constraint_lower != problem.constraint_upper))


class _Cleaning:
    def __init__(self, outcome: Outcome, measures: Measures, problem: Problem, tolerance: float) -> None:
        self._outcome, self._measures, self._problem, self._tolerance = outcome, measures, problem, tolerance

    def tried(self, point: Floats) -> Measures | None:
        """Measure the point, and return None unless it is as feasible and as good."""
        problem, own, multipliers = self._problem, self._measures, self._outcome.multipliers
        other = measure(problem, point + 0.0, self._tolerance)
        allowed = _VIOLATION_SHARE * core.evaluate(problem.constraints, own.symbol_values)[1]
        if not other.feasible or np.count_nonzero(other.violations > own.violations + allowed):
            return None
        loss = problem.sign * (other.objective - own.objective) - _ROUNDING * abs(own.objective)
        if loss > 0 and multipliers is not None:  # the first point may have gained by its violations
            loss -= VIOLATION_PRICE * float(np.nansum(np.abs(multipliers) * own.violations))
        return other if loss <= 0 else None

    def candidates(self, corrects: bool) -> Iterator[Floats]:
        """Yield points on the bounds of each guess: first on its rows too, if it `corrects`."""
        problem, own, scales = self._problem, self._measures, self._outcome.scales
        assert scales is not None
        sizes, known = np.maximum(scales.variables, np.abs(own.point)), self._outcome.multipliers
        multipliers = np.zeros(len(own.values)) if known is None else known
        gradient = lagrangian_gradient(problem, own.symbol_values, multipliers)[: problem.size]
        bounds = nearer_limits(own.point, *problem.bounds, sizes, gradient / scales.objective)
        tangents = Tangents(problem, own.symbol_values, sizes) if corrects and len(own.values) else None
        rows = nearer_limits(
            own.values,
            problem.constraint_lower,
            problem.constraint_upper,
            tangents.row_sizes if tangents else np.ones(len(own.values)),
            problem.sign * multipliers / scales.objective,
        )
        last = None
        for ratio in _RATIOS:
            is_held, is_active = bounds.holding(ratio) & ~problem.integer, rows.holding(ratio)
            point = np.where(is_held, bounds.value, own.point)
            moves = not np.array_equal(point, own.point)
            if not (moves or (is_active & (rows.side != 0) & (rows.distance != 0)).any()):
                return
            if last != (last := (is_held.sum(), is_active.sum())):
                if tangents:
                    yield from self._on_rows(point, ~(is_held | problem.integer), rows, is_active, tangents)
                yield from [point] * moves

    def _on_rows(
        self, point: Floats, is_free: Flags, rows: Limits, is_active: Flags, tangents: Tangents
    ) -> Iterator[Floats]:
        """Yield the nearest point on the active rows, by Newton's method in the free variables."""
        problem, system = self._problem, tangents.system(is_active, is_free)
        if system.factor is None:
            return
        point, sizes = point.copy(), tangents.sizes[: problem.size][is_free]
        for _ in range(_NEWTON_STEPS):
            changes = ((rows.value - problem.evaluate(point)[1]) / tangents.row_sizes)[is_active]
            moved = point[is_free] + sizes * system.shortest_step(changes)[: len(sizes)]
            moved[np.abs(moved) < _ROUNDING * sizes] = 0
            if np.array_equal(moved, point[is_free]):
                break
            point[is_free] = moved
        yield np.clip(point, *problem.bounds)

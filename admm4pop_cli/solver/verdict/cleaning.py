"""Puts a point exactly on the bounds and rows that hold it, wherever it stays as feasible and as good."""

from collections.abc import Iterator
from itertools import starmap

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats
from ...model.problem import Problem
from ...model.settings import Settings
from ..measures import Measures, lagrangian_gradient, measure
from ..outcome import Outcome
from .active_set import NEAR, REGULARIZATION, System, Tangents, nearer_limits
from .best_point import VIOLATION_PRICE

# The guesses at what holds the point, boldest first: how many times its price a limit's distance may be, and
# whether the rows are then met strictly. Nearly dependent rows cannot be, but can stay about where they were.
_GUESSES = ((np.inf, True), (1.0, True), (1e-3, True), (1e-3, False), (1e-5, True), (1e-5, False))
# What a row's violation may grow by, as a share of its largest term. The verdict's own measure would be too
# lax, since it takes no row for smaller than 1, and so would let x >= 1e-7 pass at 0.
_STRICT_GROWTH = 1e-13
_SHARE_OF_TOLERANCE = 0.3  # in its place, where the other variables cannot be corrected
_NO_VIOLATION = 1e-12  # likewise, for a row whose terms are all but zero
_NEAR_IN_A_STEP = 1e-6  # from farther away, a move to the bound alone would break a row
_MOST_BOUGHT = 1e-7  # of the objective, by violations; in raw data a small share of a term is worth much
_ROUNDING = 1e-14  # of the objective, or of a variable's size
_DAMPING = 1e-6  # in place of the regularization, so that no step is over 500 times what it corrects
_MOST_GRADIENT_SHIFT = 1e-2  # of the objective's size; a move of NEAR shifts a sound gradient by far less
_NEWTON_STEPS = 4  # each gains about ten digits, and the last finds nothing left to change


def cleaned(outcome: Outcome, measures: Measures, problem: Problem, settings: Settings) -> Measures:
    """A lone start is run for its speed, so it first tries the bounds alone. A warm one tries no more."""
    is_answer = measures.feasible and outcome.claim in ("minimum", "nothing")
    if not (is_answer and settings.polishes) or outcome.scales is None:
        return measures
    is_lone, point = settings.starts == 1, measures.point
    is_step = is_lone and problem.warm_start is not None
    below, above = point - problem.lower, problem.upper - point
    room = np.minimum(below, above)
    is_near = (room <= (_NEAR_IN_A_STEP if is_step else NEAR) * outcome.scales.variables) & (room != 0)
    if not np.count_nonzero(is_near) and (is_lone or not _has_inequalities(problem)):
        return measures
    cleaning = _Cleaning(outcome, measures, problem, settings.feasibility_tol)
    if is_lone:
        target = np.where(below <= above, problem.lower, problem.upper)
        found = cleaning.tried(np.where(is_near & ~problem.integer, target, point), is_strict=False)
        if found or is_step:
            return found or measures
    has_time = outcome.termination not in ("time_limit", "interrupted")
    passing = filter(None, starmap(cleaning.tried, cleaning.candidates(has_time)))
    return next(filter(cleaning.keeps_multipliers, passing), measures)


def _has_inequalities(problem: Problem) -> bool:
    return bool(np.count_nonzero(problem.constraint_lower != problem.constraint_upper))


class _Cleaning:
    def __init__(self, outcome: Outcome, measures: Measures, problem: Problem, tolerance: float) -> None:
        self._outcome, self._measures, self._problem, self._tolerance = outcome, measures, problem, tolerance

    def tried(self, point: Floats, is_strict: bool) -> Measures | None:
        """Measure the point, and return None unless it is as feasible and as good."""
        problem, own, multipliers = self._problem, self._measures, self._outcome.multipliers
        other = measure(problem, point + 0.0, self._tolerance)
        share = _STRICT_GROWTH if is_strict else _SHARE_OF_TOLERANCE * self._tolerance
        allowed = share * core.evaluate(problem.constraints, own.symbol_values)[1]
        allowed += _NO_VIOLATION * (not is_strict)
        if not other.feasible or np.count_nonzero(other.violations > own.violations + allowed):
            return None
        loss = problem.sign * (other.objective - own.objective) - _ROUNDING * abs(own.objective)
        if multipliers is not None:  # violations shift the objective, at these prices
            prices = np.fmax(np.abs(multipliers), 0)
            before, after = float(prices @ own.violations), float(prices @ other.violations)
            if after > before + _MOST_BOUGHT * max(abs(own.objective), self._outcome.objective_unit):
                return None
            loss -= VIOLATION_PRICE * (before + after)
        return other if loss <= 0 else None

    def keeps_multipliers(self, other: Measures) -> bool:
        """A row such as x*y == 0 has no gradient where both are 0, and its multiplier then shows nothing."""
        outcome, problem = self._outcome, self._problem
        if outcome.multipliers is None or outcome.scales is None or outcome.gradient is not None:
            return True
        before, after = (
            lagrangian_gradient(problem, each.symbol_values, outcome.multipliers)[: problem.size]
            for each in (self._measures, other)
        )
        shift = np.abs(after - before) * outcome.scales.variables
        return not (shift > _MOST_GRADIENT_SHIFT * outcome.scales.objective).any()

    def candidates(self, corrects: bool) -> Iterator[tuple[Floats, bool]]:
        """Yield points on the bounds of each guess, and whether to hold them to the strict test."""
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
        tried = set()
        for ratio, is_strict in _GUESSES:
            is_held, is_active = bounds.holding(ratio) & ~problem.integer, rows.holding(ratio)
            point, is_free = np.where(is_held, bounds.value, own.point), ~(is_held | problem.integer)
            targets = np.where(is_strict | (rows.side == 0), rows.value, own.values)
            moves, guess = not np.array_equal(point, own.point), (is_held.sum(), is_active.sum(), is_strict)
            if guess in tried or not (
                moves or (is_active & (rows.side != 0) & (targets != own.values)).any()
            ):
                continue
            tried.add(guess)
            if tangents is not None:
                system = tangents.system(is_active, is_free, REGULARIZATION if is_strict else _DAMPING)
                if system.factor is not None:
                    yield self._corrected(point, is_free, is_active, targets, tangents, system), is_strict
            if moves:
                yield point, is_strict

    def _corrected(
        self,
        start: Floats,
        is_free: Flags,
        is_active: Flags,
        targets: Floats,
        tangents: Tangents,
        system: System,
    ) -> Floats:
        """Bring the active rows to their targets, by Newton's method in the free variables."""
        point, sizes = start.copy(), tangents.sizes[: len(start)][is_free]
        for _ in range(_NEWTON_STEPS):
            changes = ((targets - self._problem.evaluate(point)[1]) / tangents.row_sizes)[is_active]
            moved = point[is_free] + sizes * system.shortest_step(changes)[: len(sizes)]
            moved[np.abs(moved) < _ROUNDING * sizes] = 0
            if np.array_equal(moved, point[is_free]):
                break
            point[is_free] = moved
        return np.clip(point, *self._problem.bounds)

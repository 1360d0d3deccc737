"""Whether a minimum of the polynomial form is one of the problem as written, where it lies on a kink."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ...core.arrays import Floats
from ...execution.monitor import Observer
from ..measures import measure
from .candidate import Attempt, Candidate
from .options import LIMITS, STAY_CLOSE
from .runaway import has_run_away
from .solver import LocalSolver
from .written import as_written


def examined(local: LocalSolver, attempt: Attempt, observer: Observer) -> Attempt:
    """The attempt as written; or, if leaving a kink by another side leads further down, where that ends."""
    minimum = as_written(local, attempt, observer)
    if minimum.is_past_kinks or not local.prepared.has_kinks:
        return minimum
    for _ in range(LIMITS.most_kinks_passed):
        if not minimum.is_minimum:
            return minimum
        goal = minimum.objective - local.least_gain(minimum.objective)
        minimum_goal = minimum.objective - LIMITS.kink_gain * local.objective_size(minimum.objective)
        starts = (Candidate(point, minimum.origin, STAY_CLOSE) for point in _ways_off(local, minimum))
        ends = (as_written(local, local.finish(start, observer), observer) for start in starts)
        gains = (
            end for end in ends if end.feasible and end.objective < (minimum_goal if end.is_minimum else goal)
        )
        better = next(gains, None)
        if better is None:
            is_unchecked = observer.should_stop() and _lies_on_kink(local, minimum)
            return replace(minimum, end="stopped") if is_unchecked else replace(minimum, is_past_kinks=True)
        if not better.is_minimum:
            again = as_written(
                local, local.finish(Candidate(better.point, better.origin), observer), observer
            )
            better = again if again.feasible and again.objective < goal else better
        if has_run_away(local.flat, better):
            return replace(better, end="diverged", drifts=True)
        minimum = replace(better, count=minimum.count)
    return replace(minimum, end="stalled")


def _lies_on_kink(local: LocalSolver, minimum: Attempt) -> bool:
    return next(_turns(local, minimum), None) is not None


def _ways_off(local: LocalSolver, minimum: Attempt) -> Iterator[Floats]:
    """Turns take all kinks by one side. Where they are nested, only points nearby combine the sides."""
    yield from _lower_along_far_axes(local, minimum)
    if not _lies_on_kink(local, minimum):
        return
    yield from _turns(local, minimum)
    flat, random = local.flat, np.random.default_rng(0)
    reach = LIMITS.kink_step * np.maximum(np.abs(minimum.point), 1) * ~flat.integer
    for step in reach * random.standard_normal((LIMITS.kink_step_pairs, flat.size)):
        for point in (minimum.point + step, minimum.point - step):
            yield local.prepared.completed(np.clip(point, *flat.bounds))


def _lower_along_far_axes(local: LocalSolver, minimum: Attempt) -> Iterator[Floats]:
    """Far from the origin, a kink's rows can hide a slope that the problem as written shows."""
    assert minimum.measures is not None
    prepared, point = local.prepared, minimum.measures.point
    problem, goal = prepared.original.problem, local.cutoff(minimum.objective)
    far = np.flatnonzero((np.abs(point) > LIMITS.far_coordinate) & ~problem.integer)
    for variable, share in product(far[: LIMITS.most_far_axes], LIMITS.far_steps):
        moved = point.copy()
        moved[variable] *= 1 + share
        there = measure(problem, moved, local.feasibility_tol)
        is_as_feasible = there.max_violation <= minimum.measures.max_violation
        if is_as_feasible and there.objective / prepared.objective_scale < goal:
            yield prepared.reduce_point(moved)


def _turns(local: LocalSolver, minimum: Attempt) -> Iterator[Floats]:
    prepared = local.prepared
    forms = prepared.original.rewriting.forms
    if forms is None or minimum.multipliers is None:
        return
    stages = prepared.stages(minimum.point)
    multipliers = prepared.flattened_multipliers(stages, minimum.multipliers)
    for turned in forms.turns(
        prepared.original.restore(stages[0]), stages[0], prepared.flattened_sizes(), multipliers
    ):
        yield prepared.reduce_flattened(turned)

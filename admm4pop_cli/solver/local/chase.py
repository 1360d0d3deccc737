"""Following a runaway through ever larger boxes: to a minimum, to a proof of unboundedness, or to neither."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...execution.monitor import Observer
from .candidate import Attempt, Candidate, Origin
from .options import RUNAWAY
from .rays import descends_for_ever
from .runaway import is_beyond_any_limit, is_trustworthy
from .solver import LocalSolver

_ORIGIN = Origin("a runaway")


def chase(local: LocalSolver, runaway: Attempt, observer: Observer) -> Attempt:
    tried: list[Attempt] = []
    found = _follow(local, runaway, observer, tried)
    is_worse = not found.feasible or found.objective > runaway.objective + local.least_gain(runaway.objective)
    if runaway.is_minimum and is_worse and not found.unbounded and is_trustworthy(local.flat, runaway.point):
        found = runaway
    return replace(found, origin=runaway.origin, work=sum(attempt.work for attempt in tried))


def _follow(local: LocalSolver, runaway: Attempt, observer: Observer, tried: list[Attempt]) -> Attempt:
    flat = local.flat
    point = np.nan_to_num(runaway.point, posinf=RUNAWAY.largest_start, neginf=-RUNAWAY.largest_start)
    lower, upper = local.with_integers_fixed(point)
    is_boxed = ~flat.is_node  # a node goes wherever its variables take it
    centre, reach = np.clip(0.0, lower, upper), np.abs(point[is_boxed]).max(initial=0)
    trail: list[Attempt] = []  # feasible points, the nearest and so the most reliable first
    for radius in RUNAWAY.radii:
        walls = np.where(is_boxed, radius, np.inf)
        box = np.maximum(lower, centre - walls), np.minimum(upper, centre + walls)
        start = point.copy()
        if trail or reach > radius:
            start[is_boxed] = _moved_out(point[is_boxed], centre[is_boxed], radius)
        attempt = local.finish(Candidate(start, _ORIGIN, bounds=box), observer)
        tried.append(attempt)
        if not (attempt.feasible and is_trustworthy(flat, attempt.point)):
            if trail and descends_for_ever(flat, trail[0].point, attempt.point):
                return replace(trail[-1], end="stalled", unbounded=True)
            if trail or radius > reach or observer.should_stop():
                break
            continue
        if trail and _creeps(local, trail[-1], attempt):
            break
        point, offset = attempt.point, (attempt.point - centre) / walls
        at_upper_wall = (offset > RUNAWAY.wall_share) & (box[1] < upper)
        at_lower_wall = (offset < -RUNAWAY.wall_share) & (box[0] > lower)
        # A gradient that has merely faded would not stop two runs from different starts at one point.
        is_met_again = bool(trail) and runaway.is_minimum and _is_same_place(point, runaway.point)
        if attempt.is_minimum and (is_met_again or not (at_upper_wall | at_lower_wall).any()):
            return attempt
        trail.append(attempt)
        if is_beyond_any_limit(local.prepared, attempt) or descends_for_ever(flat, trail[0].point, point):
            return replace(attempt, end="stalled", unbounded=True)
    if trail:
        return replace(trail[-1], end="stalled", drifts=True)
    not_feasible = max(tried[0].violation, 2.0)  # whatever its rows seem to say
    return replace(tried[0], end="stalled", violation=not_feasible, drifts=True)


def _is_same_place(point: Floats, other: Floats) -> bool:
    return bool(np.abs(point - other).max() <= RUNAWAY.same_place * np.abs(other).max())


def _creeps(local: LocalSolver, before: Attempt, after: Attempt) -> bool:
    gain = before.objective - after.objective
    has_grown = np.abs(after.point).max() > RUNAWAY.creeping_growth * np.abs(before.point).max()
    return bool(has_grown and gain < RUNAWAY.creeping_gain * local.objective_size(after.objective))


def _moved_out(point: Floats, centre: Floats, radius: float) -> Floats:
    """The point with its large entries stretched or shrunk, in the logarithm, to reach half the radius."""
    offset = point - centre
    reach = np.abs(offset).max(initial=0)
    if reach <= RUNAWAY.near:
        return point
    exponent = np.log(radius / 2) / np.log(reach)
    stretched = np.sign(offset) * np.maximum(np.abs(offset), 1) ** exponent
    return np.where(np.abs(offset) > RUNAWAY.stretched_above, centre + stretched, point)

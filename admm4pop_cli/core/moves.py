"""Local search by moves of one among whole numbers. The headers in c/moves/ explain the arguments."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Bounds, Floats
from .native import Poll, native
from .polynomials import Polynomials


class TabuRun(NamedTuple):
    point: Floats
    is_local_minimum: bool
    work: float


def tabu_search(
    rows: Polynomials,
    row_limits: Bounds,
    start: Floats,
    bounds: Bounds,
    poll: Poll,
    *,
    options: object,
    seed: int,
    patience: int,
    most_work: float,
    seconds: float = math.inf,
) -> TabuRun:
    point = start.copy()
    problem = _problem(rows, row_limits, bounds)
    figures = native.tabu_search(
        **problem,
        point=point,
        options=options,
        seed=seed,
        patience=patience,
        most_work=most_work,
        poll=poll,
        seconds=seconds,
    )
    return TabuRun(point, **figures)


class AnnealingRun(NamedTuple):
    point: Floats
    combined: Floats
    work: float


def anneal_quadratic(
    objective: Polynomials,
    size: int,
    known: Floats | None,
    poll: Poll,
    *,
    options: object,
    seed: int,
    sweeps: int,
    seconds: float = math.inf,
) -> AnnealingRun:
    point, combined = np.zeros(size), np.zeros(size)
    work = native.anneal_quadratic(
        objective=objective,
        known=known,
        point=point,
        combined=combined,
        options=options,
        seed=seed,
        sweeps=sweeps,
        poll=poll,
        seconds=seconds,
    )
    return AnnealingRun(point, combined, work)


def anneal_by_chains(
    rows: Polynomials,
    row_limits: Bounds,
    start: Floats,
    bounds: Bounds,
    poll: Poll,
    *,
    options: object,
    seed: int,
    most_work: float,
    seconds: float = math.inf,
) -> tuple[Floats, float]:
    """Return the best point and the work done. A start that is not feasible comes back as it is."""
    point = start.copy()
    problem = _problem(rows, row_limits, bounds)
    work = native.anneal_by_chains(
        **problem, point=point, options=options, seed=seed, most_work=most_work, poll=poll, seconds=seconds
    )
    return point, work


def _problem(rows: Polynomials, row_limits: Bounds, bounds: Bounds) -> dict[str, object]:
    (row_lower, row_upper), (lower, upper) = row_limits, bounds
    return {"rows": rows, "row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}

"""Where the integers have few choices and there are no other variables, all are tried.

It works on the user's own problem, so its proof owes nothing to presolve. Tables in plain doubles pick the
points that may be best, and the verdict's own evaluation decides among them.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, lengths_of, reduce_segments, sum_by
from ...core.polynomials import Polynomials
from ...execution.monitor import Monitor, Stopped
from ...model.problem import Problem
from ...model.settings import Settings
from ...reformulate.flatten import whole_bounds
from ..measures import measure
from ..outcome import Bound, Outcome
from ..stopped import stopped_at
from .options import ENUMERATION
from .tables import Tables, TooLarge

_EXACT_WHOLE = 2.0**53


class _Rounding(NamedTuple):
    """For the objective and each constraint: the most that its terms add up to, and its table's error."""

    size: Floats
    error: Floats
    is_proved: bool


def enumerate_choices(problem: Problem, settings: Settings, monitor: Monitor) -> Outcome | None:
    """Tries every choice, unless there are too many. A stop leaves the best choice so far, if any."""
    if (choices := _choices(problem)) is None:
        return None
    try:
        tables = Tables(problem, *choices, monitor.observer.check)
    except (TooLarge, Stopped):
        return None
    tolerance, rounding = settings.feasibility_tol, _rounding_errors(problem, choices[0])
    leaders = _leaders(problem, tables, rounding, tolerance)
    count, objective_error = math.prod(tables.shape), float(rounding.error[0])
    best = bound = math.inf
    ties: list[Floats] = []
    has_further_tie = False
    for rank, (estimate, place) in enumerate(zip(*leaders, strict=True)):
        is_settled = bool(ties) and (estimate - objective_error > best or len(ties) >= ENUMERATION.most_ties)
        if is_settled or rank == ENUMERATION.most_leaders:
            bound = estimate - objective_error
            has_further_tie = bool(bound <= best)
            break
        measures = measure(problem, point := tables.point(place), tolerance)
        if measures.feasible and (value := problem.sign * measures.objective) <= best:
            best, ties = value, [*ties, point] if value == best else [point]
    if monitor.stopped:
        return stopped_at(ties[0], settings, monitor) if ties else None
    if ties and best - bound <= ENUMERATION.closed_share * max(abs(best), 1):
        reason = f"the bound comes from trying all {count:,} choices"
        return Outcome(
            point=ties[0],
            termination="converged",
            claim="minimum",
            multipliers=np.zeros(len(problem.constraints)),
            stationarity=0.0,
            other_minima=[(point, 1) for point in ties[1:]],
            has_unlisted_minima=has_further_tie,
            bound=Bound(
                problem.sign * min(bound, best) + 0.0, "enumeration", None, rounding.is_proved, reason
            ),
            details={"starts": 0},
        )
    if ties or bound < math.inf or not rounding.is_proved:
        return None
    reason = f"none of the {count:,} choices of the integers meets the constraints"
    return Outcome(
        point=tables.point(0),
        termination="converged",
        claim="infeasible",
        reason=reason,
        details={"starts": 0},
    )


def _choices(problem: Problem) -> tuple[list[Floats], Flags] | None:
    """Each variable's values, and those that make the first half."""
    if not problem.integer.any():
        return None
    lower, upper = whole_bounds(problem)
    step = np.ones(problem.size) if problem.spin is None else 1.0 + problem.spin
    counts = np.where(problem.integer, (upper - lower) / step + 1, np.where(lower == upper, 1, np.inf))
    if not (
        counts.min() >= 1
        and np.log2(counts).sum() <= ENUMERATION.most_bits
        and problem.size <= ENUMERATION.most_variables
    ):
        return None
    is_first, sizes = np.zeros(problem.size, dtype=bool), [1.0, 1.0]
    for variable in np.argsort(-counts, kind="stable"):
        is_first[variable] = sizes[1] <= sizes[0]
        sizes[int(is_first[variable])] *= counts[variable]
    if max(sizes) > ENUMERATION.most_in_a_half:
        return None
    return [
        first + each * np.arange(count) for first, each, count in zip(lower, step, counts, strict=True)
    ], is_first


def _rounding_errors(problem: Problem, values: list[Floats]) -> _Rounding:
    def absolute(rows: Polynomials) -> Polynomials:
        return replace(rows, coefficient=np.abs(rows.coefficient))

    rows, definitions = Polynomials.stack([problem.objective, problem.constraints]), problem.definitions
    reach = np.array([np.abs(each).max() for each in values])
    symbols = core.define(absolute(definitions), reach)  # a sum also bounds an extreme or an absolute value
    sizes = core.evaluate(absolute(rows), symbols)[0]
    has_functions = problem.operations is not None and problem.operations.may_lack_values
    numbers = np.concatenate([rows.coefficient, definitions.coefficient, reach])
    if not has_functions and (numbers % 1 == 0).all() and max(sizes.max(), symbols.max()) < _EXACT_WHOLE:
        return _Rounding(sizes, 0 * sizes, True)
    # Each sum and product rounds once, and a power multiplies the share that its base is off by.
    shares = np.zeros(len(symbols))
    for _ in range(len(definitions) + 1):
        earlier, shares[problem.size :] = shares.copy(), _roundings(definitions, shares)
        if (earlier == shares).all():
            break
    error = np.finfo(float).eps * _roundings(rows, shares) * sizes
    return _Rounding(sizes, error, not has_functions and bool(np.isfinite(error).all()))


def _roundings(rows: Polynomials, of_symbols: Floats) -> Floats:
    of_terms = sum_by(rows.factor_term, rows.power * (1 + of_symbols[rows.symbol]), len(rows.coefficient))
    return reduce_segments(np.maximum, of_terms, rows.row_start, 0.0) + lengths_of(rows.row_start) + 2


def _leaders(problem: Problem, tables: Tables, rounding: _Rounding, tolerance: float) -> tuple[Floats, Ints]:
    """The least objectives of the points that may be feasible, in order, and their places, up to a stop."""
    objective, (height, width) = len(problem.definitions), tables.shape
    limits = np.abs([problem.constraint_lower, problem.constraint_upper])
    sizes = np.maximum(rounding.size[1:], np.where(np.isfinite(limits), limits, 0).max(axis=0))
    slack = rounding.error[1:] + 2 * tolerance * np.maximum(1, ENUMERATION.size_share_of_terms * sizes)
    lower, upper = problem.constraint_lower - slack, problem.constraint_upper + slack
    estimates, places = np.zeros(0), np.zeros(0, dtype=np.int64)
    with suppress(Stopped):
        for first in range(0, height, tables.block_height):
            block = slice(first, first + tables.block_height)
            definitions = tables.definitions(block)
            table = problem.sign * tables.row(objective, block, definitions)
            is_wanted = table < (estimates[-1] if len(estimates) > ENUMERATION.most_leaders else np.inf)
            for row in range(len(lower)):
                if not is_wanted.any():
                    break
                values = tables.row(objective + 1 + row, block, definitions)
                is_wanted &= (lower[row] <= values) & (values <= upper[row])
            estimates = np.concatenate([estimates, table[is_wanted]])
            places = np.concatenate([places, first * width + np.flatnonzero(is_wanted)])
            order = np.argsort(estimates, kind="stable")[: ENUMERATION.most_leaders + 1]
            estimates, places = estimates[order], places[order]
    return estimates, places

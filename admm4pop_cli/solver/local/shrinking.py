"""A local solve on what is left of the problem within a candidate's bounds.

Fixed integers switch rows off, and pin variables between others. That leaves the barrier no interior, and
it crawls. Presolve takes all of this out, at a price that only small problems feel.
"""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Floats, sum_by
from ...execution.monitor import Observer
from ...reformulate.flat.problem import FlatProblem
from ...reformulate.presolve import Infeasible, Reduction
from ...reformulate.presolve.fixing import fix_variables
from ...reformulate.presolve.reduction import everything
from ...reformulate.presolve.redundancy import merge_duplicate_rows
from ...reformulate.presolve.singletons import turn_rows_into_bounds
from .candidate import Attempt, Candidate
from .options import SHRINKING
from .solver import LocalSolver


def _drop_slack_rows(flat: FlatProblem, tolerance: float) -> Reduction | None:
    """Drops the rows that the bounds alone satisfy."""
    rows = flat.rows
    least, most = (sum_by(rows.term_row, ends, len(rows)) for ends in core.term_ranges(rows, flat.bounds))
    is_kept = ~((least >= flat.row_lower) & (most <= flat.row_upper))
    is_kept[0] = True
    return None if is_kept.all() else Reduction(flat, flat.keep_rows(is_kept), everything(flat.size), is_kept)


_STEPS = (fix_variables, turn_rows_into_bounds, _drop_slack_rows, merge_duplicate_rows)


def finish_shrunk(local: LocalSolver, candidate: Candidate, observer: Observer) -> Attempt:
    flat = local.flat
    lower, upper = candidate.bounds or local.with_integers_fixed(candidate.point)
    is_fixed = lower == upper
    is_worth_it = (
        len(flat.rows.symbol) >= SHRINKING.least_factors
        and is_fixed[flat.integer].mean() >= SHRINKING.least_fixed_share
    )
    if candidate.options is None or is_fixed.all() or not is_worth_it:
        return local.finish(candidate, observer)
    work = SHRINKING.work + SHRINKING.work_per_factor * len(flat.rows.symbol)
    try:
        reductions = _reductions(replace(flat, lower=lower, upper=upper), local.feasibility_tol)
    except Infeasible:
        attempt = local.judge(np.clip(candidate.point, lower, upper), candidate.origin)
        return replace(attempt, end=None if attempt.feasible else "locally_infeasible", work=work)
    if not reductions:
        return local.finish(candidate, observer)
    point, row_scale = candidate.point, local.prepared.row_scale
    for reduction in reductions:
        point, row_scale = reduction.reduce_point(point), row_scale[reduction.kept_rows]
    rest = local.on_part(reductions[-1].after, row_scale)
    found = rest.finish(candidate._replace(point=point, multipliers=None, bounds=rest.flat.bounds), observer)
    point, multipliers = _restored(reductions, found)
    violation = local.judge(point, candidate.origin).violation
    return replace(found, point=point, multipliers=multipliers, violation=violation, work=found.work + work)


def _reductions(flat: FlatProblem, tolerance: float) -> list[Reduction]:
    reductions = []
    for step in _STEPS:
        if reduction := step(flat, tolerance):
            reductions.append(reduction)
            flat = reduction.after
    return reductions


def _restored(reductions: list[Reduction], found: Attempt) -> tuple[Floats, Floats | None]:
    point, multipliers = found.point, found.multipliers if found.is_minimum else None
    for reduction in reversed(reductions):
        point = reduction.restore_point(point)
        if multipliers is not None:
            multipliers = reduction.restore_multipliers(point, multipliers)
    return point, multipliers

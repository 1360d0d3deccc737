"""Points that run off to huge values: an unbounded problem, a distant minimum, or an illusion.

The feasibility tolerance grows with a row's terms, so far enough out a row can look satisfied when no
feasible point is near. Gradients fade there too. Nothing is claimed of such a point without more evidence.
"""

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, sum_by
from ...core.operations import SATURATION
from ...reformulate.algebra.rows import factor_slopes
from ...reformulate.flat.nodes import NO_ROW
from ...reformulate.flat.problem import FlatProblem
from ...reformulate.prepare import Prepared
from .candidate import Attempt
from .options import RUNAWAY


def has_run_away(flat: FlatProblem, attempt: Attempt) -> bool:
    if attempt.end == "diverged":
        return True
    point = attempt.point
    if not attempt.feasible or attempt.is_global or point @ point <= RUNAWAY.near**2:
        return False
    bound_ahead = np.where(point > 0, flat.upper, flat.lower)
    has_room = np.abs(bound_ahead) > RUNAWAY.bound_room * np.abs(point)
    far = (np.abs(point) > RUNAWAY.far) & has_room & ~flat.integer & ~flat.is_node
    return (attempt.is_minimum and bool(far.any())) or not is_trustworthy(flat, point)


def is_beyond_any_limit(prepared: Prepared, attempt: Attempt) -> bool:
    """Whether a feasible point is so good that the objective counts as unbounded."""
    # In the user's units too, since the scaling can be far off.
    if not attempt.objective * min(abs(prepared.objective_scale), 1) < RUNAWAY.beyond_any_limit:
        return False
    if _has_bounded_growth(prepared, attempt.point):
        return False
    objective = prepared.flat.rows.take(np.zeros(1, dtype=np.int64))
    terms = objective.term_values(attempt.point)
    floors = core.term_ranges(objective, prepared.implied_bounds)[0]
    # The gain must come from terms that no bound will stop, and be more than their rounding.
    unlimited = terms[floors == -np.inf].clip(max=0).sum()
    return bool(
        unlimited < attempt.objective / 2
        and attempt.objective < -RUNAWAY.cancellation_share * np.abs(terms).max()
    )


def _has_bounded_growth(prepared: Prepared, point: Floats) -> bool:
    """Whether exponentials are huge, yet all that they depend on has an end. Their ranges may overflow."""
    flat, (lower, upper) = prepared.flat, prepared.implied_bounds
    curves, is_endless = flat.nodes.curves, np.isinf(np.where(point > 0, upper, lower))
    is_huge = (SATURATION[curves.kind] > 0) & (np.abs(point[curves.symbol] / curves.outer) > RUNAWAY.far)
    growing = curves.argument[is_huge & is_endless[curves.argument]]
    return bool(is_huge.any() and not is_endless[flat.variables_behind(growing)].any())


def is_trustworthy(flat: FlatProblem, point: Floats) -> bool:
    """Whether a point that meets the rows within the tolerance lies close to one that meets them exactly."""
    if np.abs(point).max(initial=0) <= RUNAWAY.near:
        return True
    values, largest = core.evaluate(flat.rows, point)
    if not np.isfinite(largest).all():
        return False
    room = np.minimum(values - flat.row_lower, flat.row_upper - values)
    if not _survives_exact_zeros(flat, point, faint=-room > RUNAWAY.faint_violation * largest):
        return False
    limit_size = np.maximum(np.abs(np.clip(values, *flat.row_limits)), 1)
    # Mending one row would break any other that has less room than it misses by.
    miss = np.max(-room / largest, where=largest > RUNAWAY.large_term, initial=0)
    tight = room <= max(RUNAWAY.tight_share, RUNAWAY.repair_margin * miss) * largest
    is_doubtful = tight & (largest > RUNAWAY.huge_term * limit_size) | (
        -room > RUNAWAY.faint_violation * limit_size
    )
    is_doubtful[flat.nodes.row[flat.nodes.row != NO_ROW]] = False  # as written, a node has no row to miss
    return not is_doubtful.any() or _is_repairable(
        flat, point, tight & (largest > RUNAWAY.large_term), room, largest
    )


def _survives_exact_zeros(flat: FlatProblem, point: Floats, faint: Flags) -> bool:
    """A `faint` row passes only because all its terms are tiny. It means that its tiny variables are 0, which
    another row will not bear if it multiplies them by something huge.
    """
    rows = flat.rows
    in_faint_row = np.zeros(flat.size, dtype=bool)
    in_faint_row[rows.symbol[faint[rows.factor_row]]] = True
    zeroed = np.where(in_faint_row & (np.abs(point) < RUNAWAY.vanishing), 0.0, point)
    return (
        core.measure_rows(rows, zeroed, flat.row_limits, flat.integer).worst_relative
        <= RUNAWAY.zeroed_violation
    )


def _is_repairable(flat: FlatProblem, point: Floats, tight: Flags, room: Floats, largest: Floats) -> bool:
    """Newton repairs the tight rows if their gradients are independent by far more than their error."""
    row = np.flatnonzero(tight)
    if len(row) * flat.size > RUNAWAY.most_jacobian_entries or not 0 < len(row) <= flat.size:
        return False
    rows = flat.rows.take(row)
    place = rows.factor_row * flat.size + rows.symbol
    slopes = factor_slopes(rows, point) * np.maximum(np.abs(point), 1)[rows.symbol]
    jacobian = sum_by(place, slopes, len(row) * flat.size).reshape(len(row), -1) / largest[row, None]
    error = max(float((-room[row] / largest[row]).max()), RUNAWAY.row_rounding)
    least_singular_value = np.linalg.svd(jacobian, compute_uv=False)[-1]
    return bool(least_singular_value**2 > RUNAWAY.repair_margin * error)

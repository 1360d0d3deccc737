"""Whether a minimum of the prepared problem is still one in the user's own variables.

Presolve can trade nearly dependent or far-off variables for well-behaved ones. The answer has to be written
back in doubles all the same, and evaluated there.
"""

import numpy as np

from ... import core
from ...core.arrays import Floats, Ints, sum_by
from ...model.problem import Problem
from ...reformulate.flat.rounding import UNIT_ROUNDOFF
from ...reformulate.prepare import Prepared
from ...reformulate.presolve import Centring, NewBasis
from .options import LIMITS


def imprecise_variables(
    prepared: Prepared, stages: list[Floats], multipliers: Floats, objective: float
) -> Ints:
    """The user's variables whose rounding blurs the minimum, if it does. `objective` is the scaled one."""
    changed = suspects(prepared)
    if not len(changed):
        return changed
    original, unit = prepared.original, 1 / float(prepared.row_scale[0])
    point = original.extend(original.restore(stages[0]))
    values, largest = core.evaluate(original.rows, point)
    # Each row's terms are rounded when it is evaluated, and its multiplier says what that is worth.
    weights = np.abs(np.nan_to_num(multipliers))
    weights[0] = 1
    noise = UNIT_ROUNDOFF * np.linalg.norm(weights * largest)
    # A multiplier of zero, as in an exact fit, hides what the square of that rounding adds.
    definition_sizes = largest[len(largest) - np.count_nonzero(original.defined) :]
    point[original.defined] += UNIT_ROUNDOFF * definition_sizes
    noise += abs(core.evaluate(original.rows, point)[0][0] - values[0])
    loss = abs(values[0] - objective * unit)
    size = max(abs(values[0]), LIMITS.zero_share_of_one * min(unit, 1.0), LIMITS.zero_share_of_scale * unit)
    return changed[:0] if LIMITS.noise_margin * (noise + loss) <= LIMITS.most_blur * size else changed


def suspects(prepared: Prepared) -> Ints:
    """The user's variables that presolve has replaced or shifted."""
    origin = np.arange(prepared.original.size)
    parts = [origin[:0]]
    for step in prepared.reductions:
        if isinstance(step, NewBasis):
            parts.append(step.dependent)
            origin = np.arange(step.after.size)
        elif isinstance(step, Centring):
            parts.append(origin[step.shift != 0])
        else:
            origin = origin[step.kept_variables]
    found = np.unique(np.concatenate(parts))
    return found[found < prepared.original.problem.size]


def reproducible(prepared: Prepared, minimum: Floats, point: Floats) -> Floats:
    """Picks, among the user's points as good as this one, the one whose objective is easiest to check.

    We add up terms exactly. Anyone else uses plain doubles, and where large terms cancel, gets other digits.
    `minimum` is the same point in the prepared problem.
    """
    problem, flat = prepared.original.problem, prepared.flat
    terms = len(problem.definitions.coefficient)
    if terms > LIMITS.most_replayed_terms:
        return point
    objective = problem.evaluate(point)[0]
    allowed = LIMITS.replay_agreement * abs(objective)
    best, least_gap = point, abs(_in_plain_doubles(problem, point) - objective)
    for replay in range(min(LIMITS.replays, LIMITS.replayed_terms_in_all // max(terms, 1))):
        if not least_gap > allowed:
            break
        step = LIMITS.replay_step * np.random.default_rng(replay).standard_normal(flat.size) * ~flat.integer
        nearby = np.clip(prepared.restore_point(minimum * (1 + step)), problem.lower, problem.upper)
        exact = problem.evaluate(nearby)[0]
        gap = abs(_in_plain_doubles(problem, nearby) - exact)
        if abs(exact - objective) <= allowed and gap < least_gap:
            best, least_gap = nearby, gap
    return best


def _in_plain_doubles(problem: Problem, point: Floats) -> float:
    """The objective, with the innermost sums added up from left to right."""
    values, rows = problem.symbol_values(point), problem.definitions
    values[problem.size :] = sum_by(rows.term_row, rows.term_values(values), len(rows))
    return float(problem.objective.term_values(values).sum())

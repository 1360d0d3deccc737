"""A bound for a convex problem without any SDP: its tangents at the best point are a linear relaxation."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, sum_by
from ..reformulate.algebra.rows import add_rows, constant_rows, factor_slopes, linear_rows
from ..reformulate.flat.convexity import DIAGONAL_MARGIN, Convexity
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .budget import Budget
from .certificate import Certificate, Incumbent
from .checked_lp import CheckedLpSolver
from .duality import ROUNDING
from .linear import LinearRelaxation, fits_linear_relaxation

NEIGHBOURHOOD = 10.0
"""In multiples of each variable's size. No computed gradient is exactly zero, so some box is needed."""

MOST_WORK = 5.0
CLOSE_ENOUGH = 0.5  # of the tolerance
SOLVER_ERROR = 0.1  # of the tolerance: more than a minimum can lie above the optimum

# The test for convexity lets a form pass that is short of it by the margin, and rounds besides.
_CONCAVITY = 10 * DIAGONAL_MARGIN


def convex_certificate(
    flat: FlatProblem, convexity: Convexity, box: Box, incumbent: Incumbent, budget: Budget
) -> Certificate:
    """Where the linear program is too large or gives nothing, the KKT conditions stand in for it."""
    by_conditions = Certificate()
    if incumbent.is_minimum:
        by_conditions = Certificate(
            incumbent.value - SOLVER_ERROR * incumbent.tolerance, "convexity", caveat="size"
        )
    if not fits_linear_relaxation(flat):
        return by_conditions
    box = box.meet(Box(*convexity.ranges))
    point = np.clip(incumbent.point, box.lower, box.upper)
    reach = NEIGHBOURHOOD * np.maximum(1.0, np.abs(point))
    bound = -math.inf
    for region in (box, box.meet(Box(point - reach, point + reach))):
        if (tangents := _tangents(flat, convexity, point, region)) is None:
            continue
        relaxation = LinearRelaxation(tangents)
        polyhedron = relaxation.over(region, point)
        if polyhedron.work > MOST_WORK:
            return by_conditions
        least, _ = CheckedLpSolver().minimize(polyhedron, relaxation.objective, budget.spend(polyhedron.work))
        bound, is_proved = least.value, least.is_proved and region is box
        found = Certificate(min(bound, incumbent.value), "convexity", caveat=None if is_proved else "box")
        if found.is_within(CLOSE_ENOUGH, incumbent) and (is_proved or incumbent.is_minimum):
            return found
    return replace(by_conditions, caveat="box") if bound == -math.inf else Certificate()


def _tangents(flat: FlatProblem, convexity: Convexity, point: Floats, region: Box) -> FlatProblem | None:
    """Replaces each curved row by its tangent at `point`, less what rounding can do in `region`.

    Functions, and terms that are functions in disguise, stay. The linear relaxation has their tangents.
    """
    count, term_row = len(flat.rows), flat.rows.term_row
    is_expanded = convexity.is_plain & (convexity.sign != 0)[term_row]
    is_expanded &= (sum_by(term_row, is_expanded & (flat.rows.term_degree > 1), count) > 0)[term_row]
    rows = flat.rows.keep_terms(is_expanded)
    slopes = factor_slopes(rows, point)
    # By Euler's identity, a term of degree d leaves (1 - d) times its value as the constant.
    intercepts = (1 - rows.term_degree) * rows.term_values(point)
    constant = sum_by(rows.term_row, intercepts, count)

    is_curved = np.zeros(flat.size, dtype=bool)
    is_curved[rows.symbol[rows.term_degree[rows.factor_term] > 1]] = True
    if not region.bounded[is_curved].all():
        return None
    reach = np.where(is_curved, region.magnitude, 0.0)
    distance = np.where(is_curved, np.maximum(region.upper - point, point - region.lower), 0.0)
    has_cross_term = sum_by(rows.term_row, np.diff(rows.term_start) > 1, count) > 0
    error = ROUNDING * sum_by(rows.term_row, np.abs(intercepts), count)
    error += ROUNDING * sum_by(rows.factor_row, np.abs(slopes) * reach[rows.symbol], count)
    curvature = sum_by(rows.term_row, np.abs(rows.term_values(distance)) * (rows.term_degree == 2), count)
    error += _CONCAVITY * curvature * has_cross_term

    linear = linear_rows(rows.term_start[rows.row_start], rows.symbol, slopes)
    lowered = add_rows(linear, constant_rows(constant[:1] - error[:1]), np.zeros(1, dtype=np.int64))
    # A curved sum in parentheses keeps only the side of its row that the tangent is on.
    sign = convexity.sign * (np.diff(rows.row_start) > 0)
    loose = replace(
        flat,
        row_lower=np.where(sign > 0, -np.inf, flat.row_lower - constant - error),
        row_upper=np.where(sign < 0, np.inf, flat.row_upper - constant + error),
    )
    return loose.with_rows(add_rows(lowered, flat.rows.keep_terms(~is_expanded), np.arange(count)))

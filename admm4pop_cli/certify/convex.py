"""A bound for a convex problem without any SDP: its tangents at the best point are a linear relaxation."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, starts_of, sum_by
from ..core.polynomials import Polynomials
from ..reformulate.flat import FlatProblem
from .budget import Budget
from .certificate import Certificate, Incumbent
from .duality import ROUNDING
from .linear import LinearRelaxation, fits_linear_relaxation
from .monomials import Box

NEIGHBOURHOOD = 10.0
"""In multiples of each variable's size. No computed gradient is exactly zero, so some box is needed."""

MOST_WORK = 5.0


def convex_certificate(flat: FlatProblem, box: Box, incumbent: Incumbent, budget: Budget) -> Certificate:
    """Where the linear program is too large or gives nothing, the KKT conditions stand in for it."""
    by_conditions = Certificate(incumbent.value, "convexity") if incumbent.is_minimum else Certificate()
    if not fits_linear_relaxation(flat):
        return by_conditions
    point = np.clip(incumbent.point, flat.lower, flat.upper)
    relaxation = LinearRelaxation(_tangents(flat, point))
    reach = NEIGHBOURHOOD * np.maximum(1.0, np.abs(point))
    bound = -math.inf
    for region in (box, box.meet(Box(point - reach, point + reach))):
        program = relaxation.program(region)
        if program.work > MOST_WORK:
            break
        bound, _ = program.minimize(relaxation.objective, budget.spend(program.work))
        found = Certificate(min(bound, incumbent.value), "convexity", rigorous=region is box)
        if found.is_within(0.5, incumbent) and (found.rigorous or incumbent.is_minimum):
            return found
    return by_conditions if bound == -math.inf else Certificate()


def _tangents(flat: FlatProblem, point: Floats) -> FlatProblem:
    """Each row replaced by its first-order expansion at `point`."""
    rows, count = flat.rows, len(flat.rows)
    factors = point[rows.symbol] ** rows.power
    # A convex problem's terms have one or two factors, so a factor's partner is the one at the other end.
    term = rows.factor_term
    own = np.arange(len(term))
    partner = rows.term_start[term] + rows.term_start[term + 1] - 1 - own
    slopes = rows.coefficient[term] * rows.power * point[rows.symbol] ** (rows.power - 1)
    slopes *= np.where(partner == own, 1.0, factors[partner])
    # By Euler's identity, a term of degree d leaves (1 - d) times its value as the constant.
    intercepts = (1 - rows.term_degree) * rows.term_values(point)
    constant = sum_by(rows.term_row, intercepts, count)
    error = ROUNDING * sum_by(rows.term_row, np.abs(intercepts), count)

    places, place = np.unique(rows.term_row[term] * flat.size + rows.symbol, return_inverse=True)
    row, symbol = np.divmod(places, max(flat.size, 1))
    linear = Polynomials(
        starts_of(np.bincount(np.append(0, row), minlength=count)),
        np.append(constant[0] - error[0], sum_by(place, slopes, len(places))),
        np.append(0, np.arange(len(places) + 1)),
        symbol,
        np.ones_like(symbol),
    )
    return replace(
        flat,
        rows=linear,
        row_lower=flat.row_lower - constant - error,
        row_upper=flat.row_upper - constant + error,
    )

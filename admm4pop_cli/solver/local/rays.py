"""Proof of unboundedness: a ray from a feasible point along which the rows hold and the objective falls."""

from fractions import Fraction

import numpy as np

from ...core.arrays import Floats
from ...core.polynomials import Term
from ...reformulate.flat.problem import FlatProblem

MOST_TERMS = 200_000  # the proof is a Python loop over them
DENOMINATORS = (4, 1000)  # a direction is rounded to simple fractions, coarsely and then finely
LEAST_ENTRY = 1e-9  # of a direction whose largest entry is 1; a smaller one is noise
ROUNDING = 1e-15  # what is left of coefficients that cancel, relative to their size


def descends_for_ever(flat: FlatProblem, feasible: Floats, far: Floats) -> bool:
    """Whether a ray from `feasible` in about the direction of `far` is such a proof."""
    direction = np.where(np.where(far > 0, flat.upper < np.inf, flat.lower > -np.inf), 0.0, far)
    direction[flat.is_on_curve] = 0  # the proof is for polynomials, so the functions keep their values
    reach = np.abs(direction).max(initial=0)
    if not 0 < reach < np.inf or len(flat.rows.coefficient) > MOST_TERMS:
        return False
    direction /= reach
    # A rational direction keeps meeting whole numbers; any other must leave the integers alone.
    guesses = [np.array([float(Fraction(d).limit_denominator(q)) for d in direction]) for q in DENOMINATORS]
    guesses.append(np.where((np.abs(direction) > LEAST_ENTRY) & ~flat.integer, direction, 0))
    return any(_is_proof(flat, feasible, guess) for guess in guesses)


def _is_proof(flat: FlatProblem, origin: Floats, direction: Floats) -> bool:
    if _trend(flat.rows.row(0), origin, direction) >= 0:
        return False
    for row in range(1, len(flat.rows)):
        trend = _trend(flat.rows.row(row), origin, direction)
        if trend and np.isfinite(flat.row_limits[trend > 0][row]):
            return False
    return True


def _trend(terms: list[Term], origin: Floats, direction: Floats) -> int:
    """The sign that a row heads for along the ray, or 0 if it is constant up to the rounding of its data."""
    degree = max((sum(power for _, power in monomial) for _, monomial in terms), default=0)
    total, size = np.zeros((2, degree + 1))
    for coefficient, monomial in terms:
        along = np.array([coefficient])
        for symbol, power in monomial:
            for _ in range(power):
                along = np.convolve(along, [origin[symbol], direction[symbol]])
        total[: len(along)] += along
        size[: len(along)] += np.abs(along)
    leading = np.flatnonzero(np.abs(total[1:]) > ROUNDING * size[1:])
    return int(np.sign(total[1 + leading[-1]])) if len(leading) else 0

"""A sufficient test for convexity. It runs in every solve, so the quick ways to say no come first."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Flags, Floats, Ints, sum_by
from ...core.convexity import CONCAVE, CONVEX, NO_SYMBOL, convexity_demands
from ...core.curves import NO_CURVES
from .disguises import find_entropies, find_powers
from .problem import FlatProblem

DIAGONAL_MARGIN = 1e-12
"""Added to a unit diagonal, so that an expanded square such as x^2 - 2xy + y^2 passes."""


class Convexity(NamedTuple):
    """Why a problem is convex. In each row, the `is_plain` terms times `sign` are convex within `ranges`."""

    sign: Floats  # 0 for a row that is linear, or whose curvature does not matter
    is_plain: Flags  # the others are functions in disguise
    ranges: Bounds


def is_convex(flat: FlatProblem, poll: core.Poll = core.never_stop) -> bool:
    """True only if the objective and the feasible set are convex, so that a KKT point is a global minimum."""
    return find_convexity(flat, poll) is not None


def is_convex_but_for_integers(flat: FlatProblem) -> bool:
    return is_convex(replace(flat, integer=np.zeros(flat.size, dtype=bool)))


def find_convexity(flat: FlatProblem, poll: core.Poll = core.never_stop) -> Convexity | None:
    """Applies the rules of composition, and then tests the quadratic forms.

    Cones written as x^2 + y^2 <= t^2 are left out on purpose: near the apex, a point that is feasible
    and stationary within tolerance can be far from optimal.
    """
    rows, nodes = flat.rows, flat.nodes
    if flat.integer.any():
        return None
    disguises, curves = _disguises(flat), nodes.as_curves if len(nodes.symbol) else NO_CURVES
    demands = convexity_demands(rows, flat.row_limits, flat.bounds, curves, nodes.row, disguises)
    if demands is None:
        return None
    sign = (demands.of_rows == CONVEX).astype(float) - (demands.of_rows == CONCAVE)
    is_plain = disguises[0] == NO_SYMBOL
    quadratic = np.flatnonzero((rows.term_degree == 2) & is_plain & (sign != 0)[rows.term_row])
    row = rows.term_row[quadratic]
    first, last = rows.symbol[rows.term_start[quadratic]], rows.symbol[rows.term_start[quadratic + 1] - 1]
    # Each row gets its own copy of the variables, which makes one block-diagonal matrix of them all.
    offset, coefficient = row * flat.size, sign[row] * rows.coefficient[quadratic]
    if (first == last).all() or _is_semidefinite_form(offset + first, offset + last, coefficient, poll):
        return Convexity(sign, is_plain, demands.ranges)
    return None


def _disguises(flat: FlatProblem) -> tuple[Ints, Ints, Floats]:
    """Returns each term's base, divisor and exponent, as c/model/composition.h explains them."""
    count = len(flat.rows.coefficient)
    (base, divisor), exponent = np.full((2, count), NO_SYMBOL), np.zeros(count)
    if len(flat.nodes.symbol):
        powers, entropies = find_powers(flat), find_entropies(flat)
        base[powers.term], exponent[powers.term] = powers.base, powers.exponent
        divisor[entropies.term] = np.where(entropies.divisor == NO_SYMBOL, entropies.base, entropies.divisor)
        base[entropies.term] = entropies.base
    return base, divisor, exponent


def _is_semidefinite_form(first: Ints, last: Ints, coefficient: Floats, poll: core.Poll) -> bool:
    """Whether the sum of coefficient * x[first] * x[last], whose squares are positive, is never negative."""
    cross = first != last
    if cross.all():
        return False
    names, index = np.unique(np.concatenate([first, last]), return_inverse=True)
    left, right = index.reshape(2, -1)
    root = np.sqrt(sum_by(left[~cross], coefficient[~cross], len(names)))
    if not root.all():
        return False
    left, right = left[cross], right[cross]
    value = coefficient[cross] / 2 / root[left] / root[right]
    if np.abs(value).max() > 1 + DIAGONAL_MARGIN:
        return False
    size = len(names)
    diagonal = np.arange(size)
    row, column = np.concatenate([left, diagonal]), np.concatenate([right, diagonal])
    entries = np.concatenate([value, np.full(size, 1 + DIAGONAL_MARGIN)])
    is_dominant = (sum_by(left, np.abs(value), size) + sum_by(right, np.abs(value), size) <= 1).all()
    return bool(is_dominant) or isinstance(core.factor_ldl(size, row, column, entries, poll=poll), core.Ldl)

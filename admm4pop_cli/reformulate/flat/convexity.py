"""A sufficient test for convexity. It runs in every solve, so the quick ways to say no come first."""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Floats, Ints, sum_by
from .problem import FlatProblem

DIAGONAL_MARGIN = 1e-12
"""Added to a unit diagonal, so that an expanded square such as x^2 - 2xy + y^2 passes."""


def is_convex(flat: FlatProblem, poll: core.Poll = core.never_stop) -> bool:
    """True only if the objective and the feasible set are convex, so that a KKT point is a global minimum.

    Cones written as x^2 + y^2 <= t^2 are left out on purpose: near the apex, a point that is feasible
    and stationary within tolerance can be far from optimal.
    """
    rows = flat.rows
    if flat.integer.any() or not flat.nodes.are_polynomial:
        return False
    curved = np.flatnonzero(rows.term_degree > 1)
    row = rows.term_row[curved]
    has_lower, has_upper = flat.row_lower[row] > -np.inf, flat.row_upper[row] < np.inf
    if (has_lower & has_upper).any():
        return False
    # With these signs, every row has to be a convex function.
    coefficient = np.where(has_lower, -1.0, 1.0) * rows.coefficient[curved]
    first = rows.symbol[rows.term_start[curved]]
    last = rows.symbol[rows.term_start[curved + 1] - 1]
    degree = rows.term_degree[curved]
    square, cross = first == last, first != last
    if (degree[cross] > 2).any():
        return False
    if not _are_convex_powers(flat, coefficient[square], first[square], degree[square]):
        return False
    quadratic = degree == 2
    # Each row gets its own copy of the variables, which makes one block-diagonal matrix of them all.
    offset = row[quadratic] * flat.size
    return not cross.any() or _is_semidefinite_form(
        offset + first[quadratic], offset + last[quadratic], coefficient[quadratic], poll
    )


def is_convex_but_for_integers(flat: FlatProblem) -> bool:
    return is_convex(replace(flat, integer=np.zeros(flat.size, dtype=bool)))


def _are_convex_powers(flat: FlatProblem, coefficient: Floats, symbol: Ints, power: Ints) -> bool:
    even = power % 2 == 0
    upward = (coefficient > 0) & (even | (flat.lower[symbol] >= 0))
    mirrored = (coefficient < 0) & ~even & (flat.upper[symbol] <= 0)
    return bool((upward | mirrored).all())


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

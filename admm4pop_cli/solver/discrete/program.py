"""The linear relaxation over a box, without what the box decides. In a neighbourhood, that is most of it.

Products with a binary or a fixed variable are exact in it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import core
from ...certify.box import Box
from ...certify.checked_lp import HUGE
from ...certify.linear import LinearRelaxation
from ...core.arrays import Bounds, Flags, Floats, Ints, reduce_segments

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

_NO_MISS = 1e-9
_ROUNDING = 1e-13  # in rows whose largest entry was 1


class BoxProgram(NamedTuple):
    linear: core.LinearProgram
    is_integer: Flags
    squares: Ints  # see core.IntegerProgram
    constant: float  # of the objective
    variables: Ints  # its first columns; the others are products
    fixed: Floats  # a point with the values of the other variables

    def point_of(self, columns: Floats) -> Floats:
        point = self.fixed.copy()
        point[self.variables] = columns[: len(self.variables)]
        return point

    def columns_of(self, point: Floats) -> Floats:
        """The products' columns are left at zero."""
        return np.append(point[self.variables], np.zeros(len(self.linear.cost) - len(self.variables)))


def program_over(relaxation: LinearRelaxation, box: Bounds, integer: Flags, around: Floats) -> BoxProgram:
    """Squares and curves get their first tangents near `around`."""
    from scipy.sparse import csr_matrix

    whole, size = relaxation.over(Box(*box), around), len(integer)
    lower = np.where(whole.ranges.lower > -HUGE, whole.ranges.lower, -np.inf)
    upper = np.where(whole.ranges.upper < HUGE, whole.ranges.upper, np.inf)
    lower[1 : 1 + size], upper[1 : 1 + size] = box
    target, factor = _substitutes(relaxation.products, lower, upper)
    is_kept = target == np.arange(len(target))  # column 0 is the constant
    place, kept = np.cumsum(is_kept) - 1, np.flatnonzero(is_kept)[1:]
    substitution = csr_matrix((factor, place[target], np.arange(len(target) + 1)))
    matrix, cost = whole.cone.matrix @ substitution, relaxation.objective @ substitution
    bounds = lower[kept], upper[kept]
    is_integer = np.append(False, np.append(integer, np.zeros(len(target), dtype=bool)))[kept]
    rows, limits = _binding_rows(matrix, whole.cone.equalities, bounds)
    product, left, right = relaxation.products
    is_square = (left == right) & is_kept[product] & is_kept[left]
    square, base = place[product[is_square]] - 1, place[left[is_square]] - 1
    squares = np.column_stack([square, base, _switches(rows, limits[0], bounds, is_integer)[base]])
    pattern = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
    linear = core.LinearProgram(cost[1:], bounds, *pattern, rows.data, limits)
    return BoxProgram(linear, is_integer, squares, float(cost[0]), kept[kept <= size] - 1, box[0])


def _substitutes(products: Ints, lower: Floats, upper: Floats) -> tuple[Ints, Floats]:
    """Writes each column as a multiple of one that stays: itself, the constant, or its free factor."""
    is_fixed = lower == upper
    target, factor = np.where(is_fixed, 0, np.arange(len(lower))), np.where(is_fixed, lower, 1.0)
    product, left, right = products[
        :, (is_fixed[products[1]] | is_fixed[products[2]]) & ~is_fixed[products[0]]
    ]
    fixed, free = np.where(is_fixed[left], [left, right], [right, left])
    target[product], factor[product] = free, lower[fixed]
    while (target[target] != target).any():
        target, factor = target[target], factor * factor[target]
    return target, factor


def _binding_rows(matrix: csr_matrix, equalities: int, bounds: Bounds) -> tuple[csr_matrix, Bounds]:
    """Moves the constant's column into the limits, and drops the rows that the bounds satisfy."""
    limit, rows = -matrix[:, 0].toarray().ravel(), matrix[:, 1:]
    rows.data[np.abs(rows.data) < _ROUNDING] = 0
    rows.eliminate_zeros()
    least = rows.data * np.where(rows.data > 0, bounds[0][rows.indices], bounds[1][rows.indices])
    least = reduce_segments(np.add, least, rows.indptr, 0.0)
    is_equality = np.arange(len(limit)) < equalities
    is_met = np.where(
        is_equality, (np.diff(rows.indptr) == 0) & (np.abs(limit) <= _NO_MISS), least >= limit - _NO_MISS
    )
    return rows[~is_met], (limit[~is_met], np.where(is_equality, limit, np.inf)[~is_met])


def _switches(rows: csr_matrix, least: Floats, bounds: Bounds, is_integer: Flags) -> Ints:
    """Returns the binary b for each column x >= 0 with a row x <= M * b, and -1 for the others."""
    first = rows.indptr[:-1][(np.diff(rows.indptr) == 2) & (least >= 0)]
    held, switch = np.where(rows.data[first] < 0, [first, first + 1], [first + 1, first])
    is_binary = is_integer & (bounds[0] == 0) & (bounds[1] == 1)
    holds = (rows.data[held] < 0) & (bounds[0] >= 0)[rows.indices[held]] & is_binary[rows.indices[switch]]
    switches = np.full(len(is_integer), -1)
    switches[rows.indices[held[holds]]] = rows.indices[switch[holds]]
    return switches

"""Squares of differences that were multiplied out, as in a packing, get a variable for the difference again.

Intervals see nothing in x^2 - 2xy + y^2 >= 1. They see much in d^2 >= 1, and one cut of d settles an order.
"""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints, lengths_of, starts_of, sum_by
from ..core.polynomials import Polynomials
from ..reformulate.algebra.rows import add_rows, canonical, linear_rows, unit_rows
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .duality import ROUNDING


def with_differences(flat: FlatProblem, box: Box, point: Floats) -> tuple[FlatProblem, Box, Floats]:
    """Returns a relaxation over the box, whose further variables come last, with its box and the point."""
    rows = flat.rows
    product, first, second = _squared_differences(flat, box)
    if not len(product):
        return flat, box, point
    left, right = (rows.symbol[rows.term_start[term]] for term in (first, second))
    weight, row = rows.coefficient[first], rows.term_row[product]
    ratio = rows.coefficient[product] / weight / 2
    (left, right, ratio), difference = np.unique([left, right, ratio], axis=1, return_inverse=True)
    left, right, count = left.astype(np.int64), right.astype(np.int64), len(ratio)
    symbols = np.column_stack([left, right, flat.size + np.arange(count)]).ravel()
    entries = np.column_stack([np.ones(count), ratio, -np.ones(count)]).ravel()

    # The three terms are a square only up to rounding, which the row's limits make room for.
    is_replaced = np.bincount(np.concatenate([product, first, second]), minlength=len(rows.coefficient)) > 0
    replaced = rows.keep_terms(is_replaced)
    room = 4 * ROUNDING * sum_by(replaced.term_row, box.ranges_of(replaced).magnitude, len(rows))
    room += ROUNDING * flat.limit_sizes * (room > 0)
    squares = replace(
        unit_rows(flat.size + difference.ravel()), coefficient=weight, power=np.full(len(row), 2)
    )
    rewritten = canonical(add_rows(rows.keep_terms(~is_replaced), squares, row))
    free, zeros = np.full(count, np.inf), np.zeros(count)
    relaxed = replace(
        flat,
        rows=Polynomials.stack([rewritten, linear_rows(starts_of(np.full(count, 3)), symbols, entries)]),
        row_lower=np.append(flat.row_lower - room, zeros),
        row_upper=np.append(flat.row_upper + room, zeros),
        lower=np.append(flat.lower, -free),
        upper=np.append(flat.upper, free),
        integer=np.append(flat.integer, zeros != 0),
    )
    wider = Box(np.append(box.lower, -free), np.append(box.upper, free))
    return relaxed, wider, np.append(point, point[left] + ratio * point[right])


def _squared_differences(flat: FlatProblem, box: Box) -> tuple[Ints, Ints, Ints]:
    """Returns the terms bxy, ax^2 and cy^2 of constraints in which b^2 is 4ac. No term is in two of them."""
    rows, is_usable = flat.rows, box.bounded & ~flat.integer
    is_free = np.bincount(np.append(0, flat.nodes.row[flat.nodes.row > 0]), minlength=len(rows)) == 0
    terms = np.flatnonzero((rows.term_degree == 2) & is_free[rows.term_row])
    ends = rows.symbol[[rows.term_start[terms], rows.term_start[terms + 1] - 1]]
    terms, ends = terms[is_usable[ends].all(axis=0)], ends[:, is_usable[ends].all(axis=0)]
    keys, is_square = rows.term_row[terms] * flat.size + ends, lengths_of(rows.term_start)[terms] == 1
    names, place, uses = np.unique(keys, return_inverse=True, return_counts=True)
    place, square_of = place.reshape(keys.shape), np.full(len(names), -1)
    square_of[place[0, is_square]] = terms[is_square]
    place, product = place[:, ~is_square], terms[~is_square]
    is_alone = ((square_of[place] >= 0) & (uses[place] == 3)).all(axis=0)  # a square counts twice
    (first, second), product = square_of[place[:, is_alone]], product[is_alone]
    a, b, c = rows.coefficient[[first, product, second]]
    fits = np.abs(b / a * (b / c) / 4 - 1) <= ROUNDING
    return product[fits], first[fits], second[fits]

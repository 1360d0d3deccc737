"""Linear equalities times variables (Sherali's RLT). They tie together products that are relaxed apart."""

from dataclasses import replace

import numpy as np

from ..core.arrays import lengths_of, sum_by
from ..core.polynomials import Polynomials
from ..reformulate.algebra.rows import add_rows, canonical, constant_rows, multiply_rows, unit_rows
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .duality import ROUNDING

MOST_NEW_PRODUCTS = 1  # in one row; with more, it mostly defines them
MOST_GROWTH = 2  # new terms for each old one
NEARLY_EQUAL = 1e-9  # limits that were widened for rounding still make an equality


def with_row_products(flat: FlatProblem, box: Box) -> FlatProblem:
    """Adds those whose products are nearly all in the problem already. They hold within the box."""
    from scipy import sparse

    rows, size = flat.rows, flat.size
    is_linear = sum_by(rows.term_row, rows.term_degree != 1, len(rows)) == 0
    equalities = np.flatnonzero(is_linear & (flat.row_upper - flat.row_lower <= NEARLY_EQUAL))
    linear, quadratic = rows.take(equalities), np.flatnonzero(rows.term_degree == 2)
    ends = rows.symbol[[rows.term_start[quadratic], rows.term_start[quadratic + 1] - 1]]
    is_product = sparse.csr_matrix((np.ones(ends.size), (ends.ravel(), ends[::-1].ravel())), (size, size)) > 0
    pattern = sparse.csr_matrix(
        (np.ones(len(linear.symbol)), linear.symbol, linear.row_start), (len(linear), size)
    )
    known = (pattern @ is_product).tocoo()
    length = lengths_of(linear.row_start)[known.row]
    new = np.where(box.bounded[known.col], length - known.data, np.inf)
    order = np.argsort(new, kind="stable")[: np.count_nonzero(new <= MOST_NEW_PRODUCTS)]
    order = order[np.cumsum(length[order]) <= MOST_GROWTH * len(rows.coefficient)]
    if not len(order):
        return flat
    row, variable = equalities[known.row[order]], known.col[order].astype(np.int64)
    lower, upper = flat.row_lower[row], flat.row_upper[row]
    excess = add_rows(rows.take(row), constant_rows(-lower), np.arange(len(row)))
    room = (upper - lower) * box.magnitude[variable] * (1 + ROUNDING)
    return replace(
        flat,
        rows=Polynomials.stack([rows, canonical(multiply_rows(excess, unit_rows(variable)))]),
        row_lower=np.append(flat.row_lower, -room),
        row_upper=np.append(flat.row_upper, room),
    )

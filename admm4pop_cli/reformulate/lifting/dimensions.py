"""A problem in twice as many dimensions, where a folded layout can unfold.

Each variable x becomes the vector (x, x'), and so does each linear expression, with no constant in its second
entry. A product of two of them becomes their inner product. So a distance in the plane turns into one in four
dimensions, and a factorization doubles its rank. With all x' at 0, it is the problem itself.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Flags, sum_by
from ...core.polynomials import Polynomials
from ..algebra.rows import add_rows
from ..flat.least_squares import LeastSquares
from ..flat.nodes import Nodes
from ..flat.problem import FlatProblem


def inner_products(flat: FlatProblem, is_linear: Flags) -> Flags:
    """Flags the terms that multiply two linear symbols."""
    rows = flat.rows
    others = sum_by(rows.factor_term, ~is_linear[rows.symbol], len(rows.coefficient))
    return (rows.term_degree == 2) & (others == 0)


def in_more_dimensions(flat: FlatProblem, form: LeastSquares) -> FlatProblem:
    """The problem's own symbols come first."""
    rows, nodes, is_linear = flat.rows, form.nodes, form.is_linear
    twin = flat.size + np.cumsum(is_linear) - 1

    def of_twins(part: Polynomials) -> Polynomials:
        return replace(part, symbol=twin[part.symbol])

    linear = nodes.where(is_linear[nodes.symbol])
    body = add_rows(rows, of_twins(rows.keep_terms(inner_products(flat, is_linear))), np.arange(len(rows)))
    count, zeros = np.count_nonzero(is_linear), np.zeros(len(linear.row))
    reach = np.where(flat.lower < flat.upper, np.inf, 0.0)[is_linear]
    new_nodes = linear._replace(
        symbol=twin[linear.symbol], row=len(rows) + np.arange(len(zeros)), argument=twin[linear.symbol]
    )
    return FlatProblem(
        Polynomials.stack([body, of_twins(rows.take(linear.row))]),
        np.concatenate([flat.row_lower, zeros]),
        np.concatenate([flat.row_upper, zeros]),
        np.concatenate([flat.lower, -reach]),
        np.concatenate([flat.upper, reach]),
        np.zeros(flat.size + count, dtype=bool),
        Nodes._make(map(np.concatenate, zip(new_nodes, nodes, strict=True))),
    )

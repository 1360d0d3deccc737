"""Recognizes the large problems that are best solved on their own variables, without a barrier.

They are sums of squares, or have their variables on small curved blocks, and have few other rows; or they
are too dense to factor, and have little use for a barrier. Presolve has nothing to gain on them, and would
trade their residuals and blocks for rows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, lengths_of, reduce_segments, sum_by
from ...core.operations import Operation
from .blocks import Blocks, find_blocks
from .graph import intact_nodes
from .nodes import Nodes, unscaled_nodes
from .problem import FlatProblem

LEAST_VARIABLES = 100  # with fewer, even a dense Newton matrix is cheap
# With fewer than this, the general search is affordable, and finds better minima unless the structure is
# plain.
MANY_VARIABLES = 1000
LEAST_RESIDUALS_PER_VARIABLE = 1.5  # in a fit to data; fewer leave room for many minima
LEAST_ROUND_SHARE = 0.6  # of the blocks' variables; a parabola has half of them squared, and a sphere all
LEAST_SHARE_IN_BLOCKS = 0.3  # of the variables, where the objective is no sum of squares
MOST_LOOSE_SHARE = 0.2  # of the variables: rows in no block cost rounds of an augmented Lagrangian
# With so many variables, each in so many terms, a factor costs more than conjugate gradients do.
LEAST_DENSE_VARIABLES = 500
LEAST_DENSE_FACTORS_PER_VARIABLE = 30


class LeastSquares(NamedTuple):
    nodes: Nodes  # those to compute
    blocks: Blocks
    residuals: int  # 0 unless the objective is a sum of squares with positive weights, and perhaps a constant
    is_linear: Flags  # of each symbol, in the variables
    is_quadratic: Flags  # of each row, at most

    @property
    def is_sum_of_squares(self) -> bool:
        return self.residuals > 0

    @property
    def is_plain(self) -> bool:
        """Whether it is a quadratic on blocks, or a fit to data. Each has a reliable way to a good basin."""
        if self.blocks.block_count:
            return bool(self.is_quadratic[0])
        return self.residuals >= LEAST_RESIDUALS_PER_VARIABLE * self.variable_count

    @property
    def variable_count(self) -> int:
        return len(self.is_linear) - len(self.nodes.symbol)

    @property
    def has_few_rows(self) -> bool:
        return len(self.blocks.loose_rows) <= MOST_LOOSE_SHARE * self.variable_count


def may_be_least_squares(flat: FlatProblem) -> bool:
    """Says no at once to most problems. Rows of one term may yet turn into bounds."""
    variables = flat.size - len(flat.nodes.symbol)
    if variables < LEAST_VARIABLES or flat.integer.any():
        return False
    rows = flat.rows
    is_curved = not (flat.has_linear_constraints and flat.nodes.are_polynomial)
    inequalities = np.count_nonzero((flat.row_lower < flat.row_upper) & (lengths_of(rows.row_start) > 1))
    return bool(is_curved and inequalities - 1 <= MOST_LOOSE_SHARE * variables)


def find_least_squares(flat: FlatProblem) -> LeastSquares | None:
    if not may_be_least_squares(flat):
        return None
    form = structure_of(flat)
    variables = form.variable_count
    suits = form.is_sum_of_squares or len(form.blocks.variable) >= LEAST_SHARE_IN_BLOCKS * variables
    is_large = variables >= MANY_VARIABLES or (
        variables >= LEAST_VARIABLES and form.is_plain and _are_round(flat, form.blocks)
    )
    is_found = (is_large and suits and form.has_few_rows) or _is_dense_and_open(flat)
    return form if is_found else None


def _are_round(flat: FlatProblem, blocks: Blocks) -> bool:
    rows = flat.rows
    is_square = (rows.power == 2) & (flat.row_lower == flat.row_upper)[rows.factor_row]
    is_squared = sum_by(rows.symbol, is_square, flat.size)[blocks.variable] > 0
    return bool(is_squared.sum() >= LEAST_ROUND_SHARE * len(is_squared))


def _is_dense_and_open(flat: FlatProblem) -> bool:
    """Signs and boxes hold a minimum in a corner, unless curved equalities keep it away from them."""
    rows, is_variable = flat.rows, ~flat.is_node
    lower, upper, variables = flat.lower[is_variable], flat.upper[is_variable], int(is_variable.sum())
    if variables < LEAST_DENSE_VARIABLES or len(rows.symbol) < LEAST_DENSE_FACTORS_PER_VARIABLE * variables:
        return False
    is_curved = reduce_segments(np.maximum, rows.term_degree, rows.row_start, 0.0) > 1
    is_surface = is_curved & (flat.row_lower == flat.row_upper)
    is_surface[flat.nodes.row[flat.nodes.row >= 0]] = False
    may_hold = (lower >= 0) | (upper <= 0) if is_surface.any() else np.isfinite(lower) | np.isfinite(upper)
    return bool(np.count_nonzero(may_hold & (lower < upper)) <= MOST_LOOSE_SHARE * variables)


def structure_of(flat: FlatProblem) -> LeastSquares:
    """Describes any problem in these terms, whether they suit it or not."""
    rows, terms = flat.rows, flat.rows.row_start[1]
    factors = lengths_of(rows.term_start[: terms + 1])
    is_square = (factors == 1) & (rows.term_degree[:terms] == 2) & (rows.coefficient[:terms] > 0)
    nodes = _with_named_residuals(flat, intact_nodes(flat))
    residuals = int(is_square.sum()) if (is_square | (factors == 0)).all() else 0
    return LeastSquares(nodes, find_blocks(flat, nodes), residuals, *_low_degrees(flat, nodes))


def _low_degrees(flat: FlatProblem, nodes: Nodes) -> tuple[Flags, Flags]:
    """Flags the linear symbols and the quadratic rows."""
    rows, sums = flat.rows, nodes.where(nodes.is_sum)
    degree = reduce_segments(np.maximum, rows.term_degree, rows.row_start, 0.0)
    is_linear = np.ones(flat.size, dtype=bool)
    is_linear[nodes.symbol] = False
    is_linear[sums.symbol] = degree[sums.row] <= 1
    while True:
        is_curved = np.zeros(len(rows), dtype=bool) if is_linear.all() else rows.rows_with(~is_linear)
        if not (is_spoilt := is_linear[sums.symbol] & is_curved[sums.row]).any():
            return is_linear, (degree <= 2) & ~is_curved
        is_linear[sums.symbol[is_spoilt]] = False


def _with_named_residuals(flat: FlatProblem, nodes: Nodes) -> Nodes:
    """A free variable that one equality defines, and that no other row uses, is a node too."""
    rows, first = flat.rows, flat.rows.term_start[flat.rows.row_start[1]]
    is_named = (np.bincount(rows.symbol[first:], minlength=flat.size) == 1) & ~flat.is_node
    is_named &= np.isinf(flat.lower) & np.isinf(flat.upper)
    is_named &= sum_by(rows.symbol[:first], rows.power[:first] == 2, flat.size) > 0
    if not is_named.any():
        return nodes
    is_definition = flat.row_lower == flat.row_upper
    is_definition[flat.nodes.row[flat.nodes.row >= 0]] = False
    factor = first + np.flatnonzero(is_named[rows.symbol[first:]])
    factor = factor[
        is_definition[rows.factor_row[factor]] & (rows.term_degree[rows.factor_term[factor]] == 1)
    ]
    row, one_each = np.unique(rows.factor_row[factor], return_index=True)
    symbol = rows.symbol[factor[one_each]]
    named = unscaled_nodes(symbol, row, np.full(len(row), Operation.SUM), np.zeros(len(row)), symbol)
    return Nodes._make(map(np.concatenate, zip(nodes, named, strict=True)))

"""A flat problem as the oracle takes it: the nodes are computed from the variables, and have no rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, gather_segments, lay_end_to_end, sum_by
from ...core.operations import Operations
from ...core.polynomials import Polynomials
from ..algebra.rows import keep_factors, unit_rows
from .nodes import NO_NODES, NO_ROW, Nodes
from .problem import FlatProblem

# A node puts the square of its number of variables into the Hessian. Past this many it costs less to leave it
# a variable with a row, which the factorization then eliminates in dense panels.
MOST_NODE_VARIABLES = 24
# Each use of a computed sum costs an entry of the Jacobian per variable. Past this many, one row costs less.
MOST_NODE_USES = 24


class Graph:
    """The oracle's view of a flat problem. It depends on the terms alone, and so serves any other numbers."""

    def __init__(self, flat: FlatProblem, nodes: Nodes) -> None:
        """The oracle computes these `nodes`, which must be intact. All others are variables with rows."""
        rows, self._row_count = flat.rows, len(flat.rows)
        if not len(nodes.symbol):
            self.nodes, self.variables, self.rows = NO_NODES, np.arange(flat.size), np.arange(len(rows))
            return
        self.nodes, self._sums, self._with_row = nodes, nodes.is_sum, nodes.row != NO_ROW
        self.variables = _others(nodes.symbol, flat.size)
        self.rows = _others(nodes.row[self._with_row], len(rows))
        self._place = np.argsort(np.concatenate([self.variables, nodes.symbol]))

        own = np.flatnonzero(_own_factors(rows, nodes))
        own_term = np.zeros(len(rows), dtype=np.int64)
        own_term[rows.factor_row[own]] = rows.factor_term[own]
        self._own_term = own_term[nodes.row[self._with_row]]
        self._own_term_of_sums = self._own_term[self._sums[self._with_row]]
        own_terms = rows.regroup(self._own_term, np.arange(len(self._own_term) + 1))
        self._own_slopes = _slopes_by(own_terms, nodes.symbol[self._with_row])

        # A function's row is one further term, after the flat problem's.
        functions = np.cumsum(~self._sums) - 1
        row_start = np.concatenate([rows.row_start, rows.row_start[-1] + 1 + np.arange(functions[-1] + 1)])
        chosen = np.concatenate([self.rows, np.where(self._sums, nodes.row, len(rows) + functions)])
        self._row_start, self._source = gather_segments(row_start, chosen)

    @staticmethod
    def for_factoring(flat: FlatProblem) -> tuple[Graph, Polynomials]:
        """Computes the nodes, except those that are too wide for a Newton matrix, or better as rows.

        Its table comes with it.
        """
        nodes = intact_nodes(flat)
        graph = Graph(flat, nodes.where(~_are_better_as_rows(flat, nodes)) if len(nodes.symbol) else nodes)
        table = graph.table(flat.rows)
        if graph.nodes is NO_NODES:
            return graph, table
        bodies = table.take(np.arange(len(graph.rows), len(table)))
        is_wide = core.wide_definitions(bodies, len(graph.variables), MOST_NODE_VARIABLES)
        if not is_wide.any():
            return graph, table
        graph = Graph(flat, graph.nodes.where(~is_wide))
        return graph, graph.table(flat.rows)

    @property
    def chosen(self) -> tuple[Ints | slice, Ints | slice]:
        """What picks the oracle's variables and rows from the flat problem's."""
        return (slice(None), slice(None)) if self.nodes is NO_NODES else (self.variables, self.rows)

    @property
    def operations(self) -> Operations:
        return Operations(self.nodes.kind, self.nodes.parameter)

    def table(self, rows: Polynomials) -> Polynomials:
        """Lays out the flat problem's rows, and then each node's. The coefficients come from `numbers`."""
        nodes = self.nodes
        if nodes is NO_NODES:
            return rows
        if not self._sums.all():
            rows = Polynomials.stack([rows, unit_rows(nodes.argument[~self._sums])])
        # A sum's own term makes room for the constant.
        is_own = np.zeros(len(rows.coefficient), dtype=bool)
        is_own[self._own_term_of_sums] = True
        first = rows.term_start[self._source]
        lengths = np.where(is_own[self._source], 0, rows.term_start[1:][self._source] - first)
        term_start, factors = lay_end_to_end(first, lengths)
        symbol, power = self._place[rows.symbol[factors]], rows.power[factors]
        return Polynomials(self._row_start, np.zeros(len(first)), term_start, symbol, power)

    def numbers(self, coefficient: Floats, row_lower: Floats) -> tuple[Floats, Floats]:
        """Turns the flat problem's coefficients and lower limits into the table's, and the nodes' factors."""
        nodes = self.nodes
        if nodes is NO_NODES:
            return coefficient, nodes.outer
        factor = nodes.outer.copy()
        factor[self._sums] = -1 / coefficient[self._own_term_of_sums]
        numbers = np.concatenate([coefficient, nodes.inner[~self._sums]])
        numbers[self._own_term_of_sums] = -row_lower[nodes.row[self._sums]]
        return numbers[self._source], factor

    def flat_point(self, symbols: Floats) -> Floats:
        """Orders the variables' values, followed by the nodes', as a point of the flat problem."""
        return symbols if self.nodes is NO_NODES else symbols[self._place]

    def flat_multipliers(self, figures: Floats, point: Floats, coefficient: Floats) -> Floats:
        """Turns the rows' multipliers, followed by the nodes' adjoints, into those of the flat problem."""
        if self.nodes is NO_NODES:
            return figures
        multipliers, count = np.zeros(self._row_count), len(self.rows)
        multipliers[self.rows] = figures[:count]
        slopes = coefficient[self._own_term] * core.evaluate(self._own_slopes, point)[0]
        multipliers[self.nodes.row[self._with_row]] = figures[count:][self._with_row] / slopes
        return multipliers


def _others(members: Ints, count: int) -> Ints:
    return np.flatnonzero(np.bincount(members, minlength=count) == 0)


def _own_factors(rows: Polynomials, nodes: Nodes) -> Flags:
    """The factors that are a node's symbol, in its own row."""
    own_symbol = np.full(len(rows) + 1, -1)  # the last entry takes NO_ROW
    own_symbol[nodes.row] = nodes.symbol
    return rows.symbol == own_symbol[rows.factor_row]


def intact_nodes(flat: FlatProblem) -> Nodes:
    """Picks the nodes whose row is still an equality that holds them once."""
    rows, nodes = flat.rows, flat.nodes
    if not len(nodes.symbol):
        return nodes
    is_solvable = (flat.row_lower == flat.row_upper) & (
        sum_by(rows.factor_row, _own_factors(rows, nodes), len(rows)) == 1
    )
    return nodes.where(is_solvable[nodes.row] | (nodes.row == NO_ROW))


def _are_better_as_rows(flat: FlatProblem, nodes: Nodes) -> Flags:
    """Flags the linear sums that are residuals of the objective or much used, if few beside the rows.

    Their rows hold exactly all along, and cost little. Without them, the Hessian would have the square of the
    residuals' condition number, and each use would repeat the sum in the Jacobian.
    """
    rows = flat.rows
    is_square_in_objective = (
        (rows.factor_row == 0) & (rows.power == 2) & (rows.term_degree[rows.factor_term] == 2)
    )
    other_uses = sum_by(rows.symbol, ~is_square_in_objective, flat.size)[nodes.symbol] - 1
    is_linear = sum_by(rows.term_row, rows.term_degree > 1, len(rows)) == 0
    is_chosen = nodes.is_sum & is_linear[nodes.row] & ((other_uses == 0) | (other_uses > MOST_NODE_USES))
    constraints = len(rows) - 1 - np.count_nonzero(nodes.row != NO_ROW)
    return is_chosen & (np.count_nonzero(is_chosen) <= constraints)


def _slopes_by(terms: Polynomials, symbols: Ints) -> Polynomials:
    """Differentiates the monomial of each row's one term by that row's symbol."""
    is_chosen = terms.symbol == symbols[terms.factor_term]
    power = terms.power - is_chosen
    coefficient = sum_by(terms.factor_term, terms.power * is_chosen, len(symbols))
    return keep_factors(replace(terms, coefficient=coefficient, power=power), power > 0)

"""A flat problem as the oracle takes it: the nodes are computed from the variables, and have no rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, sum_by
from ...core.operations import Operations
from ...core.polynomials import Polynomials
from ..algebra.rows import add_rows, constant_rows, keep_factors, linear_rows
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
        self._row_count = len(flat.rows)
        self._lay_out(flat, nodes)

    @staticmethod
    def for_factoring(flat: FlatProblem) -> Graph:
        """Computes the nodes, except those that are too wide for a Newton matrix, or better as rows."""
        nodes = intact_nodes(flat)
        if not len(nodes.symbol):
            return Graph(flat, nodes)
        graph = Graph(flat, nodes.where(~_are_better_as_rows(flat, nodes)))
        bodies = graph.table.take(np.arange(len(graph.rows), len(graph.table)))
        is_wide = core.wide_definitions(bodies, len(graph.variables), MOST_NODE_VARIABLES)
        return Graph(flat, graph.nodes.where(~is_wide)) if is_wide.any() else graph

    @property
    def chosen(self) -> tuple[Ints | slice, Ints | slice]:
        """What picks the oracle's variables and rows from the flat problem's."""
        return (slice(None), slice(None)) if self.nodes is NO_NODES else (self.variables, self.rows)

    def analyse(self, poll: core.Poll) -> core.Oracle | None:
        """Its numbers come from `numbers`. None after a stop."""
        operations = Operations(self.nodes.kind, self.nodes.degree)
        return core.Oracle.analyse(self.table, operations, len(self.variables), poll)

    def numbers(self, coefficient: Floats, row_lower: Floats) -> tuple[Floats, Floats]:
        """Turns the flat problem's coefficients and lower limits into the table's, and the nodes' factors."""
        nodes = self.nodes
        if nodes is NO_NODES:
            return coefficient, nodes.outer
        factor = nodes.outer.copy()
        factor[self._sums] = -1 / coefficient[self._own_term_of_sums]
        return np.concatenate([coefficient, -row_lower, nodes.inner])[self._source], factor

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

    def _lay_out(self, flat: FlatProblem, nodes: Nodes) -> None:
        rows = flat.rows
        if not len(nodes.symbol):
            self.nodes, self.table = NO_NODES, rows
            self.variables, self.rows = np.arange(flat.size), np.arange(len(rows))
            return
        self.nodes, self._sums, self._with_row = nodes, nodes.is_sum, nodes.row != NO_ROW
        self.variables = _others(nodes.symbol, flat.size)
        self.rows = _others(nodes.row[self._with_row], len(rows))
        self._place = np.argsort(np.concatenate([self.variables, nodes.symbol]))

        is_own = _own_factors(rows, nodes)
        own_factor = np.zeros(len(rows), dtype=np.int64)
        own_factor[rows.factor_row[is_own]] = np.flatnonzero(is_own)
        self._own_term = rows.factor_term[own_factor[nodes.row[self._with_row]]]
        self._own_term_of_sums = self._own_term[self._sums[self._with_row]]
        self._own_slopes = _slopes_by(rows, is_own, self._own_term)

        # Until the end, each coefficient is the place of its number in `numbers`.
        terms = len(rows.coefficient)
        sums, functions = np.flatnonzero(self._sums), np.flatnonzero(~self._sums)
        numbered = replace(rows, coefficient=np.arange(terms, dtype=float))
        others = numbered.keep_terms(sum_by(rows.factor_term, is_own, terms) == 0).take(nodes.row[sums])
        bodies = Polynomials.stack(
            [
                add_rows(others, constant_rows(terms + 1.0 * nodes.row[sums]), np.arange(len(sums))),
                linear_rows(
                    np.arange(len(functions) + 1),
                    nodes.argument[functions],
                    terms + len(rows) + 1.0 * functions,
                ),
            ]
        ).take(np.argsort(np.concatenate([sums, functions])))
        table = Polynomials.stack([numbered.take(self.rows), bodies])
        self.table = replace(table, symbol=self._place[table.symbol])
        self._source = table.coefficient.astype(np.int64)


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


def _slopes_by(rows: Polynomials, is_chosen: Flags, terms: Ints) -> Polynomials:
    """A row for each of these terms: its monomial's derivative by its chosen factor."""
    power = rows.power - is_chosen
    coefficient = sum_by(rows.factor_term, rows.power * is_chosen, len(rows.coefficient))
    lowered = keep_factors(replace(rows, coefficient=coefficient, power=power), power > 0)
    return lowered.regroup(terms, np.arange(len(terms) + 1))

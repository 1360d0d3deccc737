"""Some rows of a graph, as an oracle of their own."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, gather_segments, sum_by
from ...core.operations import Operations
from ...core.polynomials import Polynomials
from ...execution.monitor import Stopped
from ...reformulate.algebra.rows import linear_rows, renumber
from ...reformulate.flat.graph import Graph
from .options import MODEL


@dataclass(frozen=True, eq=False)
class Part:
    """The oracle's numbers come from `with_numbers`."""

    oracle: core.Oracle
    table: Polynomials
    variables: int
    has_objective: bool  # otherwise its first row is empty, and no penalty squares its rows' gradients
    rows: Ints  # of the graph
    nodes: Ints
    terms: Ints

    @staticmethod
    def with_objective(graph: Graph, constraints: Ints, poll: core.Poll) -> Part:
        """It has all nodes."""
        rows, nodes = np.concatenate([[0], constraints]), np.arange(len(graph.nodes.symbol))
        row_start, terms = gather_segments(
            graph.table.row_start, np.concatenate([rows, len(graph.rows) + nodes])
        )
        table = graph.table if len(rows) == len(graph.rows) else graph.table.regroup(terms, row_start)
        oracle = _analysed(graph, table, nodes, core.Stage.FOR_PRODUCTS, poll)
        return Part(oracle, table, len(graph.variables), True, rows, nodes, terms)

    @staticmethod
    def of_rows(graph: Graph, constraints: Ints, poll: core.Poll) -> Part:
        """It has the nodes that these rows need."""
        is_needed, variables = _needed_symbols(graph, constraints), len(graph.variables)
        rows, nodes = np.concatenate([[0], constraints]), np.flatnonzero(is_needed[variables:])
        row_start, terms = gather_segments(
            graph.table.row_start, np.concatenate([constraints, len(graph.rows) + nodes])
        )
        table = renumber(graph.table.regroup(terms, np.concatenate([[0], row_start])), is_needed)
        oracle = _analysed(graph, table, nodes, core.Stage.FOR_JACOBIAN, poll)
        return Part(oracle, table, variables, False, rows, nodes, terms)

    def with_numbers(self, coefficient: Floats, node_factor: Floats) -> core.Oracle:
        """The numbers are those of the whole graph."""
        return self.oracle.with_numbers(coefficient[self.terms], node_factor[self.nodes])

    @cached_property
    def left_out(self) -> Flags:
        """Flags the rows of the table that a preconditioner does without."""
        widths, count = self._counts(np.ones(self.variables)), len(self.rows)
        is_wide = np.concatenate(
            [core.evaluate(self._counting(0, count), widths)[0], widths[self.variables :]]
        )
        is_wide = is_wide > MODEL.widest_row
        is_wide[0] = False
        if np.count_nonzero(is_wide) > MODEL.most_left_out:
            uses = np.bincount(self.table.symbol, minlength=len(widths))[self.variables :]
            is_wide &= np.concatenate([np.zeros(count), uses]) > MODEL.most_uses_of_wide_node
        is_wide[:count] |= not self.has_objective
        return is_wide

    def objective_without(self, oracle: core.Oracle, is_dropped: Flags) -> core.Oracle:
        """Returns the oracle without the objective's terms that depend on these variables."""
        objective = self.table.take(np.zeros(1, dtype=np.int64))
        counts = self._counts(is_dropped.astype(float))[objective.symbol]
        coefficient = oracle.coefficient.copy()
        coefficient[: len(objective.coefficient)] *= (
            sum_by(objective.factor_term, counts, len(objective.coefficient)) == 0
        )
        return oracle.with_numbers(coefficient, oracle.node_factor)

    def residual_keys(self) -> Floats:
        """Gives each variable a key, which is the same for those that enter the same residuals."""
        table, count = self.table, len(self.rows)
        # Whole numbers, whose sums do not depend on their order.
        drawn = np.random.default_rng(0).integers(1, 1 << 24, len(table)).astype(float)
        keys, ones = np.zeros(self.variables + len(self.nodes)), np.ones(self.variables + len(self.nodes))
        of_objective = table.symbol[: table.term_start[table.row_start[1]]]
        residuals = of_objective[of_objective >= self.variables]
        keys[residuals] = drawn[residuals - self.variables + count]
        core.add_gradients(self._counting_nodes, ones, keys[self.variables :], keys)
        return keys[: self.variables]

    def _counts(self, of_variables: Floats) -> Floats:
        """Adds these numbers up for each node, once for each time that it holds a variable."""
        return core.define(self._counting_nodes, of_variables)

    @cached_property
    def _counting_nodes(self) -> Polynomials:
        return self._counting(len(self.rows), len(self.table))

    def _counting(self, first: int, end: int) -> Polynomials:
        """Each of these rows of the table becomes the sum of its factors."""
        start = self.table.term_start[self.table.row_start[first : end + 1]]
        return linear_rows(
            start - start[0], self.table.symbol[start[0] : start[-1]], np.ones(start[-1] - start[0])
        )


def _analysed(
    graph: Graph, table: Polynomials, nodes: Ints, stage: core.Stage, poll: core.Poll
) -> core.Oracle:
    operations = Operations(graph.nodes.kind[nodes], graph.nodes.degree[nodes])
    if (oracle := core.Oracle.analyse(table, operations, len(graph.variables), poll, stage)) is None:
        raise Stopped
    return oracle


def _needed_symbols(graph: Graph, rows: Ints) -> Flags:
    """Flags the variables, and the nodes that these rows hold directly or through others."""
    table, variables = graph.table, len(graph.variables)
    is_needed = np.arange(variables + len(graph.nodes.symbol)) < variables
    while len(rows):
        is_new = np.zeros_like(is_needed)
        is_new[table.symbol[gather_segments(table.term_start[table.row_start], rows)[1]]] = True
        rows = np.flatnonzero(is_new & ~is_needed) - variables + len(graph.rows)
        is_needed |= is_new
    return is_needed

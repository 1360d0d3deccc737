"""Some rows of a graph, as an oracle of their own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, gather_segments, sum_by
from ...core.operations import Operations
from ...core.polynomials import Polynomials
from ...execution.monitor import Stopped
from ...reformulate.algebra.rows import renumber
from ...reformulate.flat.graph import Graph
from .options import MODEL


@dataclass(frozen=True, eq=False)
class Part:
    """The oracle's numbers come from `with_numbers`."""

    oracle: core.Oracle
    objective: Polynomials  # which may be empty
    variables: int
    rows: Ints  # of the graph
    nodes: Ints
    terms: Ints | slice
    left_out: Flags  # the rows and nodes that a preconditioner does without

    @staticmethod
    def with_objective(graph: Graph, table: Polynomials, constraints: Ints, poll: core.Poll) -> Part:
        """It has all nodes."""
        rows, nodes = np.concatenate([[0], constraints]), np.arange(len(graph.nodes.symbol))
        terms: Ints | slice = slice(None)
        if len(rows) < len(graph.rows):
            row_start, terms = gather_segments(
                table.row_start, np.concatenate([rows, len(graph.rows) + nodes])
            )
            table = table.regroup(terms, row_start)
        return _analysed(graph, table, rows, nodes, terms, core.Stage.FOR_PRODUCTS, poll)

    @staticmethod
    def of_rows(graph: Graph, table: Polynomials, constraints: Ints, poll: core.Poll) -> Part:
        """It has the nodes that these rows need. No penalty squares their gradients, so it has none."""
        is_needed = _needed_symbols(graph, table, constraints)
        rows, nodes = np.concatenate([[0], constraints]), np.flatnonzero(is_needed[len(graph.variables) :])
        row_start, terms = gather_segments(
            table.row_start, np.concatenate([constraints, len(graph.rows) + nodes])
        )
        table = renumber(table.regroup(terms, np.concatenate([[0], row_start])), is_needed)
        part = _analysed(graph, table, rows, nodes, terms, core.Stage.FOR_JACOBIAN, poll)
        part.left_out[: len(rows)] = True
        return part

    def with_numbers(self, coefficient: Floats, node_factor: Floats) -> core.Oracle:
        """The numbers are those of the whole graph."""
        return self.oracle.with_numbers(coefficient[self.terms], node_factor[self.nodes])

    def objective_without(self, oracle: core.Oracle, is_dropped: Flags) -> core.Oracle:
        """Returns the oracle without the objective's terms that depend on these variables."""
        objective, terms = self.objective, len(self.objective.coefficient)
        counts = oracle.totals(is_dropped.astype(float))[0][objective.symbol]
        coefficient = oracle.coefficient.copy()
        coefficient[:terms] *= sum_by(objective.factor_term, counts, terms) == 0
        return oracle.with_numbers(coefficient, oracle.node_factor)

    def residual_keys(self) -> Floats:
        """Gives each variable a key, which is the same for those that enter the same residuals."""
        keys = np.zeros(self.variables + len(self.nodes))
        residuals = self.objective.symbol[self.objective.symbol >= self.variables]
        # They are whole, so that their sums are exact.
        keys[residuals] = np.random.default_rng(0).integers(1, 1 << 24, len(residuals))
        return self.oracle.inherited(keys)[: self.variables]


def _analysed(
    graph: Graph,
    table: Polynomials,
    rows: Ints,
    nodes: Ints,
    terms: Ints | slice,
    stage: core.Stage,
    poll: core.Poll,
) -> Part:
    operations = Operations(graph.nodes.kind[nodes], graph.nodes.parameter[nodes])
    variables = len(graph.variables)
    if (oracle := core.Oracle.analyse(table, operations, variables, poll, stage)) is None:
        raise Stopped
    of_symbols, of_rows = oracle.totals(np.ones(variables))
    is_wide = np.concatenate([[0], of_rows[1:], of_symbols[variables:]]) > MODEL.widest_row
    if np.count_nonzero(is_wide) > MODEL.most_left_out:
        uses = np.bincount(table.symbol, minlength=len(of_symbols))[variables:]
        is_wide &= np.concatenate([np.zeros(len(rows)), uses]) > MODEL.most_uses_of_wide_node
    oracle = oracle.with_numbers(np.zeros(0), oracle.node_factor)  # the table's are of no use
    return Part(oracle, table.take(rows[:1]), variables, rows, nodes, terms, is_wide)


def _needed_symbols(graph: Graph, table: Polynomials, rows: Ints) -> Flags:
    """Flags the variables, and the nodes that these rows hold directly or through others."""
    variables = len(graph.variables)
    is_needed = np.arange(variables + len(graph.nodes.symbol)) < variables
    while len(rows):
        is_new = np.zeros_like(is_needed)
        is_new[table.symbol[gather_segments(table.term_start[table.row_start], rows)[1]]] = True
        rows = np.flatnonzero(is_new & ~is_needed) - variables + len(graph.rows)
        is_needed |= is_new
    return is_needed

"""The user's own graph in the shape of a flat problem. Nothing is expanded or merged, so nothing rounds."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Bounds, lengths_of
from ...core.operations import Operation
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ..algebra.rows import add_rows, merge_terms, sort_factors, unit_rows
from .nodes import NO_ROW, unscaled_nodes
from .problem import FlatProblem


def as_written(problem: Problem, objective: Polynomials, rows: Polynomials, limits: Bounds) -> FlatProblem:
    """Takes these rows of the problem, with the definitions that they need. The variables come first.

    The rows are not canonical, and no operator has a polynomial form. The row of a maximum or a minimum has
    its operands as terms, and no limits.
    """
    size, operations = problem.size, problem.operations
    used = np.flatnonzero(problem.symbols_in(objective, rows)[size:])
    table = sort_factors(Polynomials.stack([objective, rows, problem.definitions.take(used)]))
    defined = size + np.searchsorted(used, table.symbol - size)
    table = replace(table, symbol=np.where(table.symbol < size, table.symbol, defined))
    kind = operations.kind[used] if operations else np.full(len(used), Operation.SUM)
    parameter = operations.parameter[used] if operations else np.zeros(len(used))
    symbol, row = size + np.arange(len(used)), 1 + len(rows) + np.arange(len(used))

    # A function's operand is one symbol, or else a sum that gets a symbol of its own.
    is_sum, is_extreme = kind == Operation.SUM, (kind == Operation.MAX) | (kind == Operation.MIN)
    is_function, first = ~is_sum & ~is_extreme, table.row_start[row]
    is_bare = is_function & (lengths_of(table.row_start)[row] == 1)
    is_bare[is_bare] = ((table.term_degree == 1) & (table.coefficient == 1))[first[is_bare]]
    inner = np.flatnonzero(is_function & ~is_bare)
    argument = symbol.copy()
    argument[is_bare] = table.symbol[table.term_start[first[is_bare]]]
    argument[inner] = size + len(used) + np.arange(len(inner))

    sums = np.flatnonzero(~is_extreme & ~is_bare)
    table = add_rows(table, unit_rows(argument[sums]).scale_rows(-np.ones(len(sums))), row[sums])
    reach, free = np.where(is_extreme, np.inf, 0.0), np.full(len(used) + len(inner), np.inf)
    nodes = unscaled_nodes(
        symbol=np.append(argument[inner], symbol),
        row=np.append(row[inner], np.where(is_function, NO_ROW, row)),
        kind=np.append(np.full(len(inner), Operation.SUM), kind),
        parameter=np.append(np.zeros(len(inner)), parameter),
        argument=np.append(argument[inner], argument),
    )
    return FlatProblem(
        table,
        np.concatenate([[-np.inf], limits[0], -reach]),
        np.concatenate([[np.inf], limits[1], reach]),
        np.append(problem.lower, -free),
        np.append(problem.upper, free),
        np.append(problem.integer, free == 0),
        nodes.where(np.argsort(np.append(inner, symbol - size), kind="stable")),
    ).keep_rows(np.append(np.ones(1 + len(rows), dtype=bool), ~is_bare))


def with_like_terms_merged(flat: FlatProblem) -> FlatProblem:
    """Merges them in every row but those of maxima and minima, whose terms are no sum."""
    rows, nodes = flat.rows, flat.nodes
    apart = nodes.row[~nodes.is_sum & (nodes.row != NO_ROW)]
    is_apart = np.bincount(apart, minlength=len(rows))[rows.term_row] > 0
    merged = add_rows(merge_terms(rows.keep_terms(~is_apart)), rows.take(apart), apart)
    return replace(flat, rows=merged)

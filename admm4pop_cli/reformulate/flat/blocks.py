"""Equality rows that fall into small blocks with no variable in common: circles, spheres, rotations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Ints, lengths_of, starts_of, sum_by
from ..algebra.rows import components
from .nodes import NO_ROW, Nodes
from .problem import FlatProblem

MOST_ROW_FACTORS = 8 * core.MOST_BLOCK_VARIABLES  # a longer row would only tie the small blocks together


class Blocks(NamedTuple):
    """Blocks of one shape are neighbours. Variables and rows are the flat problem's."""

    variable_start: Ints
    variable: Ints
    row_start: Ints
    row: Ints
    loose_rows: Ints  # the other constraints, but for equalities in which nothing can move

    @property
    def block_count(self) -> int:
        return len(self.row_start) - 1


def find_blocks(flat: FlatProblem, nodes: Nodes) -> Blocks:
    """The `nodes` are computed, and join the variables that they hold. Fixed variables are in no block."""
    is_constraint = np.ones(len(flat.rows) + 1, dtype=bool)  # the last entry takes NO_ROW
    is_constraint[[0, NO_ROW]] = is_constraint[nodes.row] = False
    is_constraint = is_constraint[:-1]
    is_short = lengths_of(flat.rows.term_start[flat.rows.row_start]) <= MOST_ROW_FACTORS
    row = np.flatnonzero(is_constraint & is_short & (flat.row_lower == flat.row_upper))
    is_variable = flat.lower < flat.upper
    is_variable[nodes.symbol] = False

    label, is_curved = _labels(flat, nodes, row)
    of_symbol, of_row, count = label[: flat.size], label[flat.size :], len(label)
    variables = np.bincount(of_symbol[is_variable], minlength=count)
    rows = np.bincount(of_row, minlength=count)
    # Steps along a block pay no heed to its bounds. Even ones around a curved block are mostly idle, as -1
    # and 1 on a cosine are. Those on a linear one, such as a simplex, are what gives it a shape.
    is_bounded = np.isfinite(flat.lower) | np.isfinite(flat.upper)
    is_cut = is_variable & np.where(is_curved[of_symbol], flat.lower != -flat.upper, is_bounded)
    is_surface = np.bincount(of_symbol[is_cut], minlength=count) == 0
    is_small = (variables <= core.MOST_BLOCK_VARIABLES) & (rows <= core.MOST_BLOCK_ROWS)
    chosen = np.flatnonzero(is_surface & is_small & (variables > 0) & (rows > 0))
    chosen = chosen[np.lexsort((rows[chosen], variables[chosen]))]

    block = np.full(count, -1)
    block[chosen] = np.arange(len(chosen))
    in_blocks = row[_by_block(block[of_row])]
    is_constraint[in_blocks] = is_constraint[row[variables[of_row] == 0]] = False
    return Blocks(
        starts_of(variables[chosen]),
        _by_block(np.where(is_variable, block[of_symbol], -1)),
        starts_of(rows[chosen]),
        in_blocks,
        np.flatnonzero(is_constraint),
    )


def _by_block(block: Ints) -> Ints:
    members = np.flatnonzero(block >= 0)
    return members[np.argsort(block[members], kind="stable")]


def _labels(flat: FlatProblem, nodes: Nodes, row: Ints) -> tuple[Ints, Flags]:
    """Labels the symbols and then these rows by what connects them, and flags the labels of curved rows."""
    count = flat.size + len(row)
    node_of = np.full(flat.size, -1)
    node_of[nodes.symbol] = np.arange(len(nodes.symbol))
    edges, curved = [np.zeros((2, 0), dtype=np.int64)], [row[:0]]
    users = flat.size + np.arange(len(row))
    while len(row):
        rows = flat.rows.take(row)
        edges.append(np.array([users[rows.factor_row], rows.symbol]))
        curved.append(users[sum_by(rows.term_row, rows.term_degree > 1, len(rows)) > 0])
        reached = np.flatnonzero(np.bincount(node_of[rows.symbol] + 1)[1:])
        node_of[nodes.symbol[reached]] = -1
        row, users = nodes.row[reached], nodes.symbol[reached]
    user, symbol = np.concatenate(edges, axis=1)
    is_free = (flat.lower < flat.upper)[symbol]
    label = components(count, user[is_free], symbol[is_free])
    return label, np.bincount(label[np.concatenate(curved)], minlength=count) > 0

"""Cuts a problem into blocks along its graph, by recursive spectral bisection."""

from __future__ import annotations

import numpy as np

from ... import core
from ...core.arrays import Ints, sum_by
from ...core.operations import Operation
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ...reformulate.algebra.rows import add_rows
from .division import NONE, Division, extract
from .options import CUT


def by_graph(whole: Problem, count: int) -> Division:
    """Each row and each term of the objective goes to one block. Variables in several are shared."""
    objective, size, rows = _opened_objective(whole), whole.size, len(whole.constraints)
    symbols, definitions = size + len(whole.definitions), whole.definitions
    users = [size + definitions.factor_row, symbols + whole.constraints.factor_row]
    first = np.concatenate([*users, symbols + rows + objective.factor_term])
    second = np.concatenate([definitions.symbol, whole.constraints.symbol, objective.symbol])
    nodes = symbols + rows + len(objective.coefficient)
    first, second = np.divmod(np.unique(first * nodes + second), nodes)
    degree = np.bincount(np.concatenate([first, second]), minlength=nodes)
    is_sparse = np.maximum(degree[first], degree[second]) <= CUT.dense_degree * max(degree.mean(), 1)
    block = _blocks(nodes, first[is_sparse], second[is_sparse], count)
    is_idle, pieces = ~whole.symbols_in(objective, whole.constraints)[:size], []
    for number in range(count):
        terms = np.flatnonzero(block[symbols + rows :] == number)
        own_rows = np.flatnonzero(block[symbols : symbols + rows] == number)
        idle = np.flatnonzero(is_idle & (block[:size] == number))
        piece = extract(whole, own_rows, objective.regroup(terms, np.array([0, len(terms)])), idle)
        pieces += [piece] * bool(piece.problem.size)
    uses = np.bincount(np.concatenate([piece.entries for piece in pieces]), minlength=size)
    is_shared = (uses > 1) & (whole.lower < whole.upper)
    hub = extract(whole, NONE, Polynomials.from_rows([[]]), np.flatnonzero(is_shared))
    shared = [piece.entries[is_shared[piece.entries]] for piece in pieces]
    return Division([f"block {number + 1}" for number in range(len(pieces))], hub, shared, pieces)


def _opened_objective(whole: Problem) -> Polynomials:
    """Writes out the sums that are terms by themselves, such as a named cost, so that they can be cut."""
    objective, is_sum = whole.objective, np.arange(whole.size + len(whole.definitions)) >= whole.size
    if whole.operations is not None:
        is_sum[whole.size :] = whole.operations.kind == Operation.SUM
    while True:
        is_open = (objective.term_degree == 1) & (
            sum_by(objective.factor_term, is_sum[objective.symbol], len(objective.coefficient)) > 0
        )
        if not is_open.any():
            return objective
        sums = whole.definitions.take(objective.symbol[objective.term_start[:-1][is_open]] - whole.size)
        sums = sums.scale_rows(objective.coefficient[is_open])
        objective = add_rows(objective.keep_terms(~is_open), sums, np.zeros(len(sums), dtype=np.int64))


def _blocks(size: int, first: Ints, second: Ints, count: int) -> Ints:
    """Gives each node its block."""
    block = np.zeros(size, dtype=np.int64)
    if count == 1 or size < 2:
        return block
    rank, lesser = _spectral_ranks(size, first, second), count // 2
    low, high = np.sort([rank[first], rank[second]], axis=0)
    crossing = np.cumsum(np.bincount(low + 1, minlength=size + 1) - np.bincount(high + 1, minlength=size + 1))
    even = size * lesser // count
    room = int(CUT.imbalance * even)
    cuts = even + np.array(sorted(range(-room, room + 1), key=abs))
    is_left = rank < cuts[crossing[cuts].argmin()]
    for side, offset, share in ((is_left, 0, lesser), (~is_left, lesser, count - lesser)):
        place, is_inside = np.cumsum(side) - 1, side[first] & side[second]
        block[side] = offset + _blocks(
            int(side.sum()), place[first[is_inside]], place[second[is_inside]], share
        )
    return block


def _spectral_ranks(size: int, first: Ints, second: Ints) -> Ints:
    """Orders the nodes by the Laplacian's second eigenvector."""
    nodes, degree = np.arange(size), np.bincount(np.concatenate([first, second]), minlength=size)
    values = np.concatenate([(degree + 1) * CUT.shift + degree, -np.ones(len(first))])
    factor = core.factor_ldl(size, np.concatenate([nodes, first]), np.concatenate([nodes, second]), values)
    vector = np.random.default_rng(0).standard_normal(size)
    for _ in range(0 if isinstance(factor, core.Breakdown) else CUT.inverse_iterations):
        assert not isinstance(factor, core.Breakdown)
        vector = factor.solve(vector - vector.mean())
        vector /= np.abs(vector).max() or 1
    return np.argsort(np.argsort(vector, kind="stable"))

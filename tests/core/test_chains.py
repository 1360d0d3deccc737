"""Annealing by ejection chains, on rows that no single step keeps."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_python import row_values

from admm4pop_cli import core
from admm4pop_cli.core.polynomials import Polynomials
from admm4pop_cli.solver.discrete.options import CHAINS


def annealed(objective, rows, limits, start):
    bounds = np.zeros(len(start)), np.ones(len(start))
    rows = Polynomials.from_rows([objective, *rows])
    limits = tuple(
        np.append(end, np.full(len(rows) - 1, own))
        for end, own in zip((-np.inf, np.inf), limits, strict=True)
    )
    point, _ = core.anneal_by_chains(
        rows, limits, start, bounds, core.never_stop, options=CHAINS, seed=0, most_work=2e7
    )
    return point, row_values(rows, point)[0]


def linear(*terms):
    return [(float(coefficient), ((int(symbol), 1),)) for coefficient, symbol in terms]


@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_a_quadratic_assignment(seed):
    count, random = 5, np.random.default_rng(seed)
    flow, distance = np.triu(random.random((count, count)), 1), random.random((count, count))
    place = np.arange(count**2).reshape(count, count)
    objective = [
        (flow[i, j] * distance[k, m], ((place[i, k], 1), (place[j, m], 1)))
        for i, j in itertools.combinations(range(count), 2)
        for k, m in itertools.permutations(range(count), 2)
    ]
    rows = [linear(*((1, symbol) for symbol in line)) for line in [*place, *place.T]]
    point, value = annealed(objective, rows, (1, 1), np.eye(count).ravel())
    orders = itertools.permutations(range(count))
    assert value == pytest.approx(min((flow * distance[np.ix_(order, order)]).sum() for order in orders))
    assert (point[place].sum(axis=0) == 1).all() and (point[place].sum(axis=1) == 1).all()


@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_a_linear_ordering(seed):
    count = 6
    pairs = list(itertools.combinations(range(count), 2))
    cost, before = np.random.default_rng(seed).normal(size=len(pairs)), pairs.index
    rows = [
        linear((1, before((i, j))), (-1, before((i, k))), (1, before((j, k))))
        for i, j, k in itertools.combinations(range(count), 3)
    ]
    _, value = annealed(linear(*zip(cost, itertools.count())), rows, (0, 1), np.zeros(len(pairs)))
    ranks = itertools.permutations(range(count))
    assert value == pytest.approx(min(cost @ [rank[i] < rank[j] for i, j in pairs] for rank in ranks))


def test_a_start_that_is_not_feasible_comes_back_as_it_is():
    point, _ = annealed(linear((-1, 0)), [linear((1, 0), (1, 1))], (1, 1), np.zeros(2))
    assert point.tolist() == [0, 0]

"""The tabu search and annealing, and what they say of their points."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_python import row_values

from admm4pop_cli import core
from admm4pop_cli.core.polynomials import Polynomials
from admm4pop_cli.solver.discrete.options import ANNEALING, TABU


def search(rows, row_upper, start, upper, patience, most_work):
    limits = np.full(len(rows), -np.inf), np.array(row_upper, dtype=float)
    bounds = np.zeros(len(start)), np.full(len(start), float(upper))
    return core.tabu_search(
        rows,
        limits,
        start,
        bounds,
        core.never_stop,
        options=TABU,
        seed=1,
        patience=patience,
        most_work=most_work,
    )


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([1, 3, 50]))
def test_a_local_minimum_has_no_better_feasible_neighbour(seed, patience):
    random, size = np.random.default_rng(seed), 6
    objective = [(random.normal(), ((i, 1), (j, 1))) for j in range(size) for i in range(j)]
    rows = Polynomials.from_rows([objective, [(random.uniform(1, 3), ((i, 1),)) for i in range(size)]])
    run = search(rows, [np.inf, 12], np.zeros(size), 3, patience, most_work=1e7)
    best, load = row_values(rows, run.point)
    assert run.is_local_minimum and load <= 12
    for neighbour in run.point + np.vstack([np.eye(size), -np.eye(size)]):
        value, load = row_values(rows, neighbour)
        assert value >= best - 1e-9 or load > 12 or not 0 <= neighbour.min() <= neighbour.max() <= 3


def test_a_walk_that_runs_out_of_work_on_a_slope_says_so():
    rows = Polynomials.from_rows([[(-1.0, ((0, 1),))], [(1.0, ((0, 1),))]])
    run = search(rows, [np.inf, 1e9], np.zeros(1), 1e12, patience=100, most_work=1e5)
    assert 0 < run.point[0] < 1e9 and not run.is_local_minimum


@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_steps_stay_true_to_terms_of_every_form(seed):
    """A walk that had lost track of its rows would not end at the best of so few points."""
    random, size = np.random.default_rng(seed), 4

    def row():
        symbols = (np.sort(random.choice(size, random.integers(1, 5), replace=False)) for _ in range(6))
        return [(random.normal(), tuple((j, random.choice([1, 1, 1, 2])) for j in own)) for own in symbols]

    rows = Polynomials.from_rows([row(), row()])
    values = np.array(
        [row_values(rows, np.array(x, dtype=float)) for x in itertools.product(range(3), repeat=size)]
    )
    run = search(rows, [np.inf, 1], np.zeros(size), 2, patience=3000, most_work=1e8)
    assert row_values(rows, run.point)[0] == pytest.approx(values[values[:, 1] <= 1, 0].min())


def test_exchanges_keep_a_cardinality():
    random, size = np.random.default_rng(0), 14
    costs = np.triu(random.normal(size=(size, size)), 1)
    objective = [(costs[i, j], ((i, 1), (j, 1))) for j in range(size) for i in range(j)]
    rows = Polynomials.from_rows([objective, [(1.0, ((i, 1),)) for i in range(size)]])
    limits, bounds = (np.array([-np.inf, 5]), np.array([np.inf, 5])), (np.zeros(size), np.ones(size))
    run = core.tabu_search(
        rows,
        limits,
        np.zeros(size),
        bounds,
        core.never_stop,
        options=TABU,
        seed=0,
        patience=200,
        most_work=1e7,
    )
    least = min(costs[np.ix_(chosen, chosen)].sum() for chosen in itertools.combinations(range(size), 5))
    assert run.point.sum() == 5 and run.point @ costs @ run.point == pytest.approx(least)


@settings(max_examples=15)
@given(st.integers(0, 2**20))
def test_annealing_finds_the_least_of_a_sparse_quadratic_and_keeps_what_a_known_point_has_better(seed):
    random, size = np.random.default_rng(seed), 12
    costs = np.triu(random.normal(size=(size, size)) * (random.random((size, size)) < 0.3))
    terms = [(costs[i, j], tuple((k, 1) for k in sorted({i, j}))) for i, j in np.argwhere(costs).tolist()]
    points = np.array(list(itertools.product([0.0, 1.0], repeat=size)))
    values = ((points @ costs) * points).sum(axis=1)

    def anneal(known, sweeps):
        objective = Polynomials.from_rows([terms])
        return core.anneal_quadratic(
            objective, size, known, core.never_stop, options=ANNEALING, seed=seed, sweeps=sweeps
        )

    for point in (anneal(None, 300).point, anneal(points[values.argmin()], 0).combined):
        assert point @ costs @ point == pytest.approx(values.min())


@pytest.mark.parametrize("seed", range(3))
def test_annealing_takes_clusters_that_only_faint_edges_join(seed):
    """Each block is all ones or all zeros, and no single flip leads from its worse state to its better."""
    blocks, width = 30, 4
    size, terms = blocks * width, []
    for i, j in itertools.combinations(range(size), 2):
        weight = 1.0 if i // width == j // width else 1e-5  # paid where the two differ
        terms += [(weight, ((i, 1),)), (weight, ((j, 1),)), (-2 * weight, ((i, 1), (j, 1)))]
    best = np.repeat(np.random.default_rng(seed).integers(2, size=blocks), width)
    terms += [(0.1 * (1 - 2 * best[i]), ((i, 1),)) for i in range(size)]
    objective, known = Polynomials.from_rows([terms]), None

    for run in range(3):
        known = core.anneal_quadratic(
            objective, size, known, core.never_stop, options=ANNEALING, seed=3 * seed + run, sweeps=0
        ).combined

    assert known.tolist() == best.tolist()

"""The tabu search, and what it says of its point."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_python import row_values

from admm4pop_cli import core
from admm4pop_cli.core.polynomials import Polynomials
from admm4pop_cli.solver.discrete.options import TABU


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

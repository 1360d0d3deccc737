"""The compiled branch and bound, against HiGHS and against trying every choice."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix

from admm4pop_cli import core
from admm4pop_cli.solver.discrete.options import BRANCHING

SEEDS = st.integers(0, 2**32)


def program(cost, bounds, is_integer, matrix, limits, squares=()):
    rows = csr_matrix(np.array(matrix, dtype=float))
    linear = core.LinearProgram(
        np.array(cost, dtype=float),
        tuple(np.array(bounds, dtype=float)),
        rows.indptr.astype(np.int64),
        rows.indices.astype(np.int64),
        rows.data,
        tuple(np.array(limits, dtype=float)),
    )
    squares = np.array(squares, dtype=np.int64).reshape(-1, 3)
    return core.IntegerProgram(linear, np.array(is_integer, dtype=bool), squares)


def new_tree(linear, known=None):
    return core.LinearTree(linear, known, options=BRANCHING, perturbation=1e-9, seed=0)


def least(linear):
    tree, best = new_tree(linear), np.inf
    while (state := tree.search(best - 1e-6, np.inf, core.never_stop)).pause == "leaf":
        best = state.objective
    assert state.pause == "through"
    return best, state.has_doubts


@settings(max_examples=80)
@given(SEEDS)
def test_the_optimum_is_that_of_highs(seed):
    """Whole entries make for ties and degenerate vertices. Some of the programs are infeasible."""
    random = np.random.default_rng(seed)
    columns, rows = random.integers(3, 25), random.integers(2, 20)
    matrix = random.integers(-3, 4, (rows, columns)) * (random.random((rows, columns)) < 0.35)
    lower, is_integer = random.integers(-2, 1, columns), random.random(columns) < 0.6
    upper = lower + random.integers(1, 4, columns)
    middle = matrix @ random.integers(lower, upper + 1) + (random.random(rows) < 0.1) / 2
    limits = middle - random.choice([0, 1, np.inf], rows), middle + random.choice([0, 2, np.inf], rows)
    cost = random.integers(-3, 4, columns)
    found = milp(
        cost,
        integrality=is_integer,
        bounds=Bounds(lower, upper),
        constraints=LinearConstraint(matrix, *limits),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    expected = pytest.approx(found.fun if found.success else np.inf, abs=1e-5)
    assert least(program(cost, (lower, upper), is_integer, matrix, limits)) == (expected, False)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([1e2, 1e4]))
def test_thousands_of_pivots_on_rows_with_large_coefficients_lose_no_order_of_jobs(seed, big):
    """The best order on one machine is by length over weight (Smith's rule)."""
    random, count = np.random.default_rng(seed), 6
    length, weight = random.uniform(1, 5, (2, count))
    pairs = list(itertools.combinations(range(count), 2))
    unit, matrix, lower = np.eye(count + len(pairs)), [], []
    for before, (i, j) in enumerate(pairs, count):
        matrix += [(unit[j] - unit[i]) / big - unit[before], (unit[i] - unit[j]) / big + unit[before]]
        lower += [length[i] / big - 1, length[j] / big]
    is_order = np.arange(len(unit)) >= count
    bounds = np.zeros(len(unit)), np.where(is_order, 1, length.sum())
    jobs = program(weight @ unit[:count], bounds, is_order, matrix, (lower, np.full(len(lower), np.inf)))
    order = np.argsort(length / weight)
    best = weight[order] @ (length[order].cumsum() - length[order])
    found, _ = least(jobs)
    # The tolerance, on rows that were divided by `big`, can only help.
    assert best - 1e-5 * big * count <= found <= best + 1e-5


@settings(max_examples=15)
@given(SEEDS)
def test_tangents_find_the_nearest_whole_point_with_a_given_sum(seed):
    target = np.random.default_rng(seed).uniform(-3, 3, 4)
    bounds = [-4] * 4 + [0] * 4, [4] * 4 + [16] * 4
    linear = program(
        [*(-2 * target), 1, 1, 1, 1],
        bounds,
        np.arange(8) < 4,
        [np.arange(8) < 4],
        ([1], [1]),
        [(4 + j, j, -1) for j in range(4)],
    )
    points = np.array([point for point in itertools.product(range(-4, 5), repeat=4) if sum(point) == 1])
    assert least(linear)[0] == pytest.approx((points**2 - 2 * points * target).sum(axis=1).min(), abs=1e-4)


def test_each_choice_below_the_cutoff_is_offered_once_but_for_the_known_one():
    linear = program([1, 2, 3, 4], ([0] * 4, [1] * 4), [True] * 4, [[1, 1, 1, 1]], ([2], [2]))
    tree, offered = new_tree(linear, known=np.array([1.0, 1, 0, 0])), []
    while (state := tree.search(6.5, np.inf, core.never_stop)).pause == "leaf":
        offered.append(np.flatnonzero(state.point > 0.5).tolist())
    assert sorted(offered) == [[0, 2], [0, 3], [1, 2], [1, 3]] and state.trusts_leaves


@pytest.mark.parametrize("is_integer", [False, True])
@pytest.mark.parametrize("bounds", [(0, np.inf), (0, 1e9), (1e8, 1e9)])
def test_an_optimum_out_of_its_reach_leaves_doubts(bounds, is_integer):
    linear = program([-1, 0], np.transpose([bounds, (0, 1)]), [is_integer, True], [[1, 1]], ([1], [np.inf]))
    assert least(linear)[1]


def test_it_pauses_when_its_work_is_spent_and_can_go_on():
    tree = new_tree(program([1, 1], ([0, 0], [9, 9]), [True, True], [[2, 3]], ([12.5], [np.inf])))
    assert tree.search(np.inf, 0, core.never_stop).pause == "spent"
    assert tree.search(5.5, np.inf, core.never_stop).objective == pytest.approx(5)


@pytest.mark.parametrize(
    "change", [{"column": [0, 2]}, {"row_start": [1, 2]}, {"row_start": [0, 1]}, {"squares": [[0, 5, -1]]}]
)
def test_a_malformed_program_is_refused(change):
    sound = program([1, 1], ([0, 0], [9, 9]), [True, True], [[2, 3]], ([1], [2]))
    arrays = {name: np.array(value) for name, value in change.items()}
    squares = arrays.pop("squares", sound.squares)
    with pytest.raises(ValueError):
        new_tree(core.IntegerProgram(sound.linear._replace(**arrays), sound.is_integer, squares))

"""Integer variables, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving import problem, solved

from admm4pop_cli import Settings, solve
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.solver.discrete import enumeration, moves
from admm4pop_cli.solver.driver import run_solver

seeds = st.integers(0, 2**32)
BITS = np.array(list(itertools.product([0, 1], repeat=8)))


@pytest.fixture(autouse=True)
def by_search(monkeypatch):
    """Problems small enough to check would otherwise be enumerated."""
    monkeypatch.setattr(enumeration, "ENUMERATION", replace(enumeration.ENUMERATION, most_bits=0))


@settings(max_examples=8)
@given(seeds)
def test_a_quadratic_knapsack(seed):
    random = np.random.default_rng(seed)
    gain, weight = random.integers(-9, 10, (8, 8)), random.integers(1, 9, 8)
    knapsack = problem(
        {"b": {"size": 8, "type": "binary"}},
        "max sum(G[i, j]*b[i]*b[j] for i in 1..8, j in 1..8)",
        "sum(w[i]*b[i] for i in 1..8) <= 15",
        parameters={"G": gain.tolist(), "w": weight.tolist()},
    )
    result = solve(knapsack)
    assert result.status == "solved"
    assert result.objective == max(b @ gain @ b for b in BITS if b @ weight <= 15)


@settings(max_examples=5)
@given(seeds)
def test_the_best_subset_of_regressors(seed):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(size=(10, 8)), random.normal(size=10)
    regression = problem(
        {"x": {"size": 8}, "used": {"size": 8, "type": "binary"}},
        "min sum((sum(A[i, j]*x[j] for j in 1..8) - y[i])^2 for i in 1..10)",
        "-20used[j] <= x[j] <= 20used[j] for j in 1..8",
        "sum(used[j] for j in 1..8) == 2",
        parameters={"A": matrix.tolist(), "y": target.tolist()},
    )
    best = min(np.linalg.lstsq(matrix[:, b == 1], target)[1][0] for b in BITS if b.sum() == 2)
    result = solve(regression)
    assert result.objective == pytest.approx(best, rel=1e-6)
    assert set(result.solution["used"]) == {0, 1}


def test_a_square_of_a_sum_of_binaries_is_multiplied_out_for_the_walks():
    lines = []
    model = problem(
        {"b": {"size": 40, "type": "binary"}}, "min (sum(b) - 7)^2 + sum(0.01*i*b[i] for i in 1..40)"
    )
    result = run_solver(model, Settings(), Monitor(log=lines.append))
    assert result.objective == pytest.approx(0.28) and "continuous" not in result.message
    assert any("annealing" in line for line in lines)


def test_the_nearest_whole_point_is_not_the_best():
    whole = {"type": "integer"}
    best = min((7 * m - 10 * n - 0.4) ** 2 + (m - 6.4) ** 2 for m in range(-30, 30) for n in range(-30, 30))
    assert solved(
        {"m": whole, "n": whole}, "min (7m - 10n - 0.4)^2 + (m - 6.4)^2"
    ).objective == pytest.approx(best)


def test_a_large_whole_number():
    assert solved({"n": {"type": "integer"}}, "min (n - 123456.7)^2").solution == {"n": 123457}


def test_a_product_of_whole_numbers():
    factor = {"type": "integer", "lower": 2, "upper": 100}
    assert solved({"p": factor, "q": factor}, "min p", "p*q == 1517").solution == {"p": 37, "q": 41}


def test_multipliers_are_those_with_the_integers_fixed():
    result = solved(
        {"n": {"type": "integer", "lower": 0, "upper": 5}, "x": {}}, "min x^2 + 1.5n", "x + n >= 3"
    )
    assert (result.solution["n"], result.multipliers[0]) == pytest.approx((2, 2))


def test_admm_alone_returns_whole_numbers():
    result = solve(
        problem({"n": {"type": "integer"}, "x": {}}, "min (n - 2.2)^2 + (x - 1)^2"), Settings(no_polish=True)
    )
    assert result.solution == pytest.approx({"n": 2, "x": 1}, abs=1e-4)


@pytest.mark.parametrize(("sense", "best"), [("min", 1), ("max", 3)])
def test_bounds_that_are_not_whole(sense, best):
    assert solved({"n": {"type": "integer", "lower": 0.5, "upper": 3.7}}, f"{sense} n").solution == {
        "n": best
    }


@pytest.mark.parametrize("algorithm", ["tuned", "paper"])
def test_bounds_with_no_whole_number_between(algorithm):
    empty = problem({"n": {"type": "integer", "lower": 0.2, "upper": 0.8}}, "min n")
    result = solve(empty, Settings(algorithm=algorithm))
    assert result.status == "infeasible"
    assert "bounds of n" in result.message


def test_a_walk_that_was_cut_short_is_not_called_solved(monkeypatch):
    # With so little work the walk is still climbing when it ends, and no dive takes over.
    monkeypatch.setattr(moves, "DIVE", replace(moves.DIVE, work_per_start=1e4))
    monkeypatch.setattr(moves.IntegerMoves, "_is_worth_a_dive", lambda self: False)
    whole = {"type": "integer", "lower": 0, "upper": 10**6}
    result = solve(
        problem({"m": whole, "n": whole}, "max m*n", "m + n <= 100000"),
        Settings(starts=1, max_iter=1, rho=1e9),
    )
    assert result.status == "feasible" and result.objective < 50_000**2

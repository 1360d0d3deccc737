"""The search: what it finds, what it reports, and what it honours."""

import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from solving import problem, solved

from admm4pop_cli import Settings, load, solve

# The derivative is 12 (x + 2) x (x - 1).
TWO_WELLS = "min 3x^4 + 4x^3 - 12x^2"
PACKING = (
    {"x": {"size": 9, "lower": 0, "upper": 1}, "y": {"size": 9, "lower": 0, "upper": 1}, "d": {}},
    "max d",
    "(x[i] - x[j])^2 + (y[i] - y[j])^2 >= d for i in 1..9, j in i+1..9",
)


def test_distinct_minima_are_listed_best_first():
    minima = solved("x", TWO_WELLS, starts=64).minima
    np.testing.assert_allclose([(m.objective, *m.point) for m in minima], [(-32, -2), (-5, 1)], atol=1e-6)
    assert sum(m.count for m in minima) == 64


def test_a_flat_valley_is_one_minimum():
    assert len(solved({"x": (0, 1), "y": (0, 1), "z": (-1, 2)}, "min (x - y)^2 - z^3").minima) == 1


def test_one_start_stays_in_the_basin_that_was_given():
    assert solved({"x": {"start": 0.9}}, TWO_WELLS, starts=1).objective == pytest.approx(-5)


def test_a_convex_problem_needs_one_start():
    assert solved("x y", "min (x - 2)^2 + y^4", "x^2 + y^2 <= 1").details["starts"] == 1


def test_nine_points_in_a_square_form_a_grid():
    assert solved(*PACKING).objective == pytest.approx(0.25)


def test_the_answer_does_not_depend_on_the_jobs():
    alone, together = (solved(*PACKING, jobs=jobs, seed=5) for jobs in (1, 3))
    np.testing.assert_array_equal(alone.point, together.point)
    assert [m.count for m in alone.minima] == [m.count for m in together.minima]


def test_a_time_limit_returns_the_best_so_far():
    result = solve(problem(*PACKING), Settings(starts=10**9, time_limit=0.3))
    assert result.termination == "time_limit"
    assert result.details["starts"] < 10**9


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_returns_the_best_so_far(jobs):
    sent = []

    def interrupt_once(progress):
        if progress.best_objective is not None and not sent:
            sent.append(progress.best_objective)
            os.kill(os.getpid(), signal.SIGINT)

    result = solve(problem(*PACKING), Settings(starts=10**9, jobs=jobs), progress=interrupt_once)
    assert (result.status, result.termination) == ("solved", "interrupted")
    assert result.objective >= sent[0] - 1e-6


def test_a_failing_listener_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        solve(problem(*PACKING), Settings(starts=10**9), progress=lambda _: 1 / 0)


@settings(max_examples=25)
@given(*[st.integers(-7, 7).map(lambda power: 10.0**power)] * 4)
def test_units_do_not_change_the_answer(x_unit, y_unit, row_unit, cost_unit):
    # On x*y = 4, the objective x^2 + 16 y^2 + x is least at the negative root of 2 x^4 + x^3 = 512.
    x, y = f"({x_unit}*x)", f"({y_unit}*y)"
    result = solved(
        "x y", f"min {cost_unit}*({x}^2 + 16*{y}^2 + {x})", f"{row_unit}*{x}*{y} == {4 * row_unit}"
    )
    assert result.solution["x"] * x_unit == pytest.approx(np.roots([2, 1, 0, 0, -512]).real.min(), rel=1e-6)


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_linear_programs_match_highs(seed):
    random = np.random.default_rng(seed)
    matrix, limit, cost = random.normal(size=(5, 4)), random.uniform(1, 2, 5), random.normal(size=4)
    linear = problem(
        {"x": {"size": 4, "lower": -3, "upper": 3}},
        "min sum(c[j]*x[j] for j in 1..4)",
        "sum(A[i, j]*x[j] for j in 1..4) <= b[i] for i in 1..5",
        parameters={"A": matrix.tolist(), "b": limit.tolist(), "c": cost.tolist()},
    )
    result, reference = solve(linear), linprog(cost, matrix, limit, bounds=(-3, 3))
    assert result.objective == pytest.approx(reference.fun, abs=1e-6)
    np.testing.assert_allclose(result.multipliers, reference.ineqlin.marginals, atol=1e-5)


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_a_quadratic_form_on_the_sphere_gives_the_least_eigenvalue(seed):
    matrix = np.random.default_rng(seed).normal(size=(5, 5))
    sphere = problem(
        {"x": {"size": 5}},
        "min sum(A[i, j]*x[i]*x[j] for i in 1..5, j in 1..5)",
        "sum(x[i]^2 for i in 1..5) == 1",
        parameters={"A": matrix.tolist()},
    )
    least = np.linalg.eigvalsh((matrix + matrix.T) / 2)[0]
    result = solve(sphere, Settings(starts=1))
    assert (result.objective, result.multipliers[0]) == pytest.approx((least, least), abs=1e-6)


def test_admm_alone_converges_and_is_confirmed(samples):
    first = load(samples / "paper-experiment-1.yaml")
    result = solve(first, Settings(no_polish=True, tol=1e-9, starts=1))
    assert result.status == "solved"
    assert result.objective == pytest.approx(first.expect.objective, rel=1e-6)
    assert result.history[-1, 3] == pytest.approx(result.objective, rel=1e-6)


def test_relaxed_mode_without_polish_is_inaccurate(samples):
    result = solve(samples / "paper-experiment-1.yaml", Settings(no_polish=True, mode="relaxed", gamma=10))
    assert (result.status, result.termination) == ("inaccurate", "converged")


@pytest.mark.parametrize("algorithm", ["paper", "tuned"])
def test_admm_at_rest_on_a_maximum_is_not_solved(algorithm):
    hilltop = problem({"x": {"start": 0}}, "min x^4 - x^2")
    result = solve(hilltop, Settings(algorithm=algorithm, no_polish=True, starts=1, rho=100))
    assert result.status != "solved" or result.objective == pytest.approx(-0.25, abs=1e-5)


def test_a_warm_start_is_never_made_worse():
    packing = problem(*PACKING)
    result = solve(replace(packing, start=solve(packing).point), Settings(starts=1, seed=9))
    assert result.objective == pytest.approx(0.25)


@pytest.mark.parametrize("seed", range(4))
def test_among_minima_that_tie_the_users_start_decides(seed):
    signs = np.random.default_rng(seed).choice([-1, 1], 8)
    wells = problem(
        {"x": {"size": 8, "start": (0.6 * signs).tolist()}}, "min sum((x[i]^2 - 1)^2 for i in 1..8)"
    )
    result = solve(wells, Settings(seed=seed))
    np.testing.assert_allclose(result.point, signs, atol=1e-6)
    assert result.minima[0].point.tolist() == result.point.tolist()


def test_the_users_start_does_not_outweigh_a_better_minimum():
    assert solved({"x": {"start": 0.9}}, TWO_WELLS).objective == pytest.approx(-32)

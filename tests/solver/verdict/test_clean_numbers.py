"""Points lie exactly on their bounds, and prices are exact, small, and 0 where nothing binds."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from solving import problem, solved

from admm4pop_cli import Settings, Solver, solve

FROM_ZERO = dict.fromkeys("xyz", (0, None))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1, 1e5]), st.sampled_from([1, -1]))
def test_a_linear_program_equals_the_simplex_method(seed, unit, sign):
    random = np.random.default_rng(seed)
    rows, cost, upper = random.uniform(-1, 1, (4, 6)), random.normal(size=6), unit * random.uniform(1, 2, 6)
    limits = rows @ (upper / 2) + unit * random.uniform(0, 1, 4)
    best = linprog(cost, rows, limits, bounds=[(0, most) for most in upper])
    result = solve(
        {
            "parameters": {"A": rows, "b": limits, "c": sign * cost},
            "variables": {"x": {"size": 6, "lower": 0, "upper": upper}},
            "define": {"used": "A @ x"},
            "minimize" if sign > 0 else "maximize": "c @ x",
            "constraints": ["used <= b"],
        }
    )
    reduced = best.lower.marginals + best.upper.marginals
    assert result.point[reduced != 0].tolist() == np.where(reduced > 0, 0, upper)[reduced != 0].tolist()
    assert result.point == pytest.approx(best.x, rel=1e-9, abs=0)
    assert result.multipliers == pytest.approx(sign * best.ineqlin.marginals, rel=1e-9, abs=0)
    assert result.reduced_costs["x"] == pytest.approx(sign * reduced, rel=1e-9, abs=0)


@pytest.mark.parametrize("starts", [None, 1])
def test_a_bound_without_a_price_is_met_too(starts):
    assert solved(FROM_ZERO, "min x^2 + y^2 + z", starts=starts).point.tolist() == [0, 0, 0]


def test_a_bound_that_is_written_as_a_row():
    result = solved("x y", "min x + (y - 2)^2", "x >= 0", "y <= 1", "x + y <= 5")
    assert result.point.tolist() == [0, 1] and result.multipliers.tolist() == [1, -2, 0]


@pytest.mark.parametrize("starts", [None, 1])
@pytest.mark.parametrize(
    "parts", [("min 1e12*(x - 1e-7)^2 + y + z",), ("min 1e7*x + y + z", "x - y >= 1e-7")], ids=["aim", "row"]
)
def test_a_small_value_that_is_meant_stays(parts, starts):
    x, y, z = solved(FROM_ZERO, *parts, starts=starts).point
    assert x == pytest.approx(1e-7, rel=1e-4) and z == 0


def test_a_small_share_of_a_large_total_stays():
    result = solved({"x": (0, 1000), "y": (0, 1000)}, "min x + 2y", "x + y == 1000.001")
    assert result.point == pytest.approx([1000, 0.001], rel=1e-9) and result.solution["x"] == 1000


def test_without_the_polish_nothing_is_moved():
    result = solve(problem({"x": (0, 1)}, "min (x - 1e-9)^2"), Settings(no_polish=True))
    assert result.point == pytest.approx([1e-9], abs=1e-6) and result.status == "solved"


def test_a_warm_step_ends_on_its_bounds():
    model = problem({"u": (-1, 1), "x": {}}, "min x^2 + 0.1u^2", "x == now + u", parameters={"now": 3})
    solver = Solver(model, Settings(starts=1))
    result = solver.solve({"now": 2.5}, start=solver.solve())
    assert result.solution["u"] == -1 and result.reduced_costs == {"u": pytest.approx(2.8), "x": 0}


BOUNDS = {
    "a lower bound": ("lower", "min x^2 + (y - x)^4 + y^2", "x*y >= 1"),
    "maximizing": ("upper", "max x*y", "x + y <= 10"),
    "a ratio": ("upper", "min 1/x + y", "y >= 1/(x + 1)"),
    "a kink elsewhere": ("upper", "min max(abs(y - x), abs(y - 5), abs(y - 4))"),
    "a kink and a function": ("upper", "min abs(y - 1) + exp(y - x) + 3*exp(-x)"),
    "a norm": ("lower", "min norm(x, y - 1)", "y <= 0"),
    "fixed": ("lower upper", "min (x - 5)^2 + (y - x)^2 + y^2"),
}


@pytest.mark.parametrize("name", BOUNDS)
def test_the_reduced_cost_matches_a_difference(name):
    sides, *parts = BOUNDS[name]

    def at(bound):
        return solved({"x": {"lower": 0.1} | dict.fromkeys(sides.split(), bound), "y": (-9, 9)}, *parts)

    rate = (at(2 + 1e-3).objective - at(2 - 1e-3).objective) / 2e-3
    assert abs(rate) > 0.1 and at(2).reduced_costs == {"x": pytest.approx(rate, abs=1e-4), "y": 0}


def test_an_integer_has_no_rate_and_a_point_that_is_no_optimum_has_no_prices():
    mixed = solved({"n": {"type": "integer", "lower": 1, "upper": 5}, "x": (2, 9)}, "min n + 3x")
    assert mixed.reduced_costs == {"n": 0, "x": 3}
    model = problem({"x": {"lower": 1, "start": 1}, "y": {"start": 2}}, "min x + y^4")
    stopped = solve(model, Settings(time_limit=1e-9))
    assert stopped.status == "feasible" and stopped.to_dict()["reduced_costs"] == {"x": None, "y": 0}


@pytest.mark.parametrize("is_warm", [False, True])
def test_a_solve_with_new_numbers_has_the_smallest_multipliers(is_warm):
    """With nothing ordered, any price up to the cheapest source's would do, and any price of the stock."""
    parts = "min 200x + 300y + 9000z", "x + y == order", "z >= 0.5x", "y + 2z <= stock"
    solver = Solver(problem(FROM_ZERO, *parts, parameters={"order": 5, "stock": 9}))
    result = solver.solve({"order": 0, "stock": 0}, start=solver.solve() if is_warm else None)
    assert result.multipliers.tolist() == [0, 0, 0]
    assert result.reduced_costs == {"x": 200, "y": 300, "z": 9000}


def test_dependent_balances_get_the_least_sum():
    """Supply equals demand, so all prices may shift together. The least sum puts their median at 0."""
    cost = np.array([[4, 6, 9], [5, 3, 8]])
    document = {
        "parameters": {"c": cost, "s": [30, 40], "d": [20, 25, 25]},
        "variables": {"x": {"size": [2, 3], "lower": 0}},
        "minimize": "sum(c*x)",
        "constraints": ["sum(x[i, :]) == s[i] for i in 1..2", "sum(x[:, j]) == d[j] for j in 1..3"],
    }
    for result in (solve(document), Solver(document).solve({"s": [31, 39]})):
        assert result.multipliers == pytest.approx([4, 3, 0, 0, 5], abs=1e-12)


def test_a_result_travels_before_its_prices_are_read():
    result = pickle.loads(pickle.dumps(solved({"x": (1, 2)}, "min 3x")))
    assert result.reduced_costs == {"x": 3} and "linear" in result.message

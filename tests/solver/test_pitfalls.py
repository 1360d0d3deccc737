"""Kinds of problem that trip solvers, each with an answer worked out by algebra."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from solving import problem, solved

from admm4pop_cli import Settings, solve

POSITIVE = (0, None)

OPTIMA = {
    "rows of constants": (
        ({"k": (5, 5), "t": {}}, "min (t - k)^2 + t", "k^2 == 25", "1 <= 2", "t - t == 0"),
        4.75,
    ),
    "rounding in a constant row": (({"k": (3, 3), "t": {}}, "min (t - 1)^2", "0.1k == 0.3"), 0),
    "everything fixed": (("p q", "min p*q", "p == 2", "q - p == 1"), 6),
    "a variable in no row": (({"x": {}, "idle": (2, 3)}, "min (x - 1)^2 + 4"), 4),
    "a linear program": (({"a": POSITIVE, "b": POSITIVE}, "max a + 2b", "a + b <= 5", "b - a <= 1"), 8),
    "a repeated row": (("x y", "min x^2 + y^2", "x + y == 2", "2x + 2y == 4", "3x + 3y >= 6"), 2),
    "a sum of rows": (("x y z", "min x^2 + y^2 + z^2", "x + y == 1", "y + z == 1", "x + 2y + z == 2"), 2 / 3),
    "more equations than unknowns": (("x y", "min x", "x^2 + y^2 == 25", "x*y == 12", "(x + y)^2 == 49"), -4),
    "opposite inequalities": (("x y", "min x + y", "x^2 + y^2 <= 2", "x^2 + y^2 >= 2"), -2),
    "a square that is zero": (("x y", "min (y - 1)^2 + x + x*y", "x^2 == 0"), 0),
    "squares that sum to zero": (("x y z", "min x + y + z^2", "(x - 1)^2 + (y - 2)^2 <= 0"), 3),
    "complementarity": (({"x": POSITIVE, "y": POSITIVE}, "min (x - 1)^2 + (y - 2)^2", "x*y == 0"), 1),
    "no gradient at the origin": (("x", "min x", "x^4 == 16"), -2),
    "a start on a saddle": (({"x": {"start": 0}, "y": {"start": 0}}, "min x*y", "x^2 + y^2 <= 8"), -4),
    "a start on a maximum": (({"x": {"start": 0}}, "min x^4 - 2x^2"), -1),
    "a start on an inflection": (({"x": {"start": 0, "lower": -1}}, "min x^3"), -1),
    "a start on a flat maximum": (({"x": {"start": 0}}, "min x^6 - 3x^4"), -4),
    "a start on a monkey saddle": (
        ({n: {"start": 0, "lower": -1, "upper": 1} for n in "xyz"}, "min x*y*z"),
        -1,
    ),
    "a symmetric start": (({n: {"start": 1, "lower": 0} for n in "xy"}, "max x^2 + y^2", "x + y <= 3"), 9),
    "far from the origin": (("x y", "min (x - 3e5)^4 + (y + x)^2"), 0),
    "a far circle": (("x y", "min x + y - 2e6", "(x - 1e6)^2 + (y - 1e6)^2 <= 2"), -2),
    "a distant minimum": (("x", "min x^4 - 4e7 x^3"), -2.7e29),
    "huge idle bounds": (({"x": (-1e20, 1e20), "y": (-1e9, 1e9)}, "min (x - 1)^2 + (x*y - 2)^2"), 0),
    "coefficients far apart": (("x y", "min 1e8 (x - 1)^2 + 1e-6 (y - 2000)^2 + 3"), 3),
    "a narrow valley": (("x y", "min 1e4 (y - x^2)^2 + (1 - x)^2"), 0),
    "a high degree": (({"x": (0, 2)}, "min x^40 - 40x"), -39),
    "an objective variable": (("t x", "min t", "t >= x^4 - 8x^2"), -16),
    "a bounded objective variable": (({"t": (-3, None), "x": {}}, "min t", "t == x^4 - 8x^2"), -3),
    "a tip of a cone": (({"t": POSITIVE, "x": {}, "y": {}}, "min t + 0.5x", "x^2 + y^2 <= t^2"), 0),
    "Motzkin's polynomial": (("x y", "min x^4 y^2 + x^2 y^4 - 3x^2 y^2 + 1"), 0),
    "a flat direction": (("x y", "min (x - y)^2 + 1"), 1),
}


@pytest.mark.parametrize("mode", ["constrained", "relaxed"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_reached(name, mode):
    parts, best = OPTIMA[name]
    assert solved(*parts, mode=mode).objective == pytest.approx(
        best, rel=1e-6, abs=1e-4 if "cone" in name else 1e-6
    )


@pytest.mark.parametrize("name", [name for name in OPTIMA if name.startswith("a start on")])
def test_one_start_leaves_a_point_that_is_no_minimum(name):
    parts, best = OPTIMA[name]
    assert solved(*parts, starts=1).objective == pytest.approx(best, abs=1e-6)


def test_one_start_leaves_a_saddle_with_a_curved_way_down():
    # Along y = 1.5 x^2 the objective is -x^4 / 4, while every straight line through the origin rises.
    box = {name: {"start": 0, "lower": -1, "upper": 2} for name in "xy"}
    assert solved(box, "min (y - x^2)(y - 2x^2)", starts=1).objective == pytest.approx(-0.5)


@pytest.mark.parametrize(
    "parts", [({"x": {}, "y": POSITIVE}, "min x", "y <= x^3"), ("x y", "min x", "y^2 == x^3")]
)
def test_the_tolerance_is_not_exploited_at_a_cusp(parts):
    result = solve(problem(*parts))
    assert result.status in ("solved", "feasible")
    assert result.objective == pytest.approx(0, abs=1e-4 if result.status == "solved" else 2e-3)


def test_a_system_of_equations():
    result = solved("x y", None, "x^2 - y^2 == 8", "x + y == 4")
    assert result.solution == pytest.approx({"x": 3, "y": 1})


@pytest.mark.parametrize("size", [1e-12, 1e-6, 1e6])
def test_a_tiny_or_huge_objective_still_gives_the_point(size):
    result = solved("a m", f"min (a - {2 * size})^2 + (a*m - {6 * size})^2 + (a*m^2 - {18 * size})^2")
    assert result.solution == pytest.approx({"a": 2 * size, "m": 3}, rel=1e-6, abs=0)


INFEASIBLE = {
    "a false constant row": ("x", "min x^2", "1 == 2"),
    "a row against a bound": ({"x": (0, 1)}, "min x", "x^2 >= 2"),
    "two limits on one variable": ("x", None, "x >= 2", "3x <= 3"),
    "two limits on one expression": ("x y", None, "x*y >= 2", "2x*y <= 3"),
    "a negative sum of squares": ("x y", None, "x^2 + (y - 1)^2 == -1"),
    "rows that do not add up": ("x y z", None, "x + y == 1", "y + z == 1", "x + 2y + z == 3"),
    "a linear relaxation": ("x y z", "min x*y", "x - y >= 1", "y - z >= 1", "z - x >= 1"),
    "no whole number": ({"n": {"type": "integer"}}, None, "2n == 1"),
    "a disc and a far line": ("x y", None, "x^2 + y^2 <= 1", "x + y >= 3"),
}


@pytest.mark.parametrize("name", INFEASIBLE)
def test_infeasibility_is_proved(name):
    assert solve(problem(*INFEASIBLE[name])).status == "infeasible"


ONLY_AT_INFINITY = {
    "a difference that must vanish": ("x y", "min -x", "x^2 - x*y == 2", "x == y"),
    "the same without an objective": ("x y", None, "x^2 - y^2 == 1", "x - y == 0"),
    "an asymptote": ("x y z", None, "x*y == 1", "x*z^2 + x == 0"),
    "an inequality": ("x y", "max x + y", "x^2 - y^2 >= 1", "x^3 - y^3 == 0"),
}


@pytest.mark.parametrize("name", ONLY_AT_INFINITY)
def test_running_off_is_no_solution(name):
    assert solve(problem(*ONLY_AT_INFINITY[name]), Settings(starts=48)).status in ("unsolved", "infeasible")


def test_without_a_proof_the_worst_rows_are_named():
    parts = "x y", None, "(x - y)^2 + (x*y - 1)^2 <= 0.01", "x^3 + y^3 + x^2 y == 0"
    result = solve(problem(*parts), Settings(starts=16))
    assert result.status == "unsolved"
    assert "most violated: c" in result.message


UNBOUNDED = {
    "a line": ("x", "min x"),
    "a maximum": ({"x": {"start": 0}}, "min -x^4"),
    "a cubic beyond a local minimum": ("x", "min x^3 - 3x"),
    "a product": ("x y", "max x*y^2"),
    "a linear program": ({"x": POSITIVE, "y": POSITIVE}, "max x + y", "0.3x - 0.7y == 1"),
    "a degenerate cone": ({"x": {}, "y": {}, "z": (0, 1)}, "max x", "x - y <= 1", "2x - 2y + z >= 0"),
    "along a parabola": ("x y", "max x", "y == x^2"),
    "inside a parabola": ("x y", "max x", "y >= x^2 + 1"),
    "along a hyperbola": ("x y", "max x", "x^2 - y^2 == 1"),
    "along an asymptote": ("x y", "max x", "x*y == 1"),
    "along a valley": ("x y", "min x^2 - 2x*y + y^2 - x"),
    "a factored valley": ("x y", "min (x - 3y)^2 - x"),
    "in whole numbers": ({"n": {"type": "integer"}, "x": (0, 1)}, "max n + x"),
}


@pytest.mark.parametrize("name", UNBOUNDED)
def test_unboundedness_is_shown(name):
    result = solve(problem(*UNBOUNDED[name]))
    assert result.status == "unbounded"
    assert math.isfinite(result.objective)


@pytest.mark.parametrize(
    "parts",
    [
        ({"x": POSITIVE, "y": POSITIVE}, "min x", "x*y == 1"),
        ("x y", "min x^2 + (x*y - 1)^2"),
    ],
)
def test_an_infimum_that_is_never_reached_is_no_optimum(parts):
    result = solve(problem(*parts))
    assert result.status == "feasible"
    assert 0 <= result.objective < 1e-3


def test_a_limit_far_out_is_not_unboundedness():
    assert solved("x y", "max x", "x <= y", "y <= 0.999999x + 1").objective == pytest.approx(1e6, rel=1e-5)


def test_one_start_sees_that_an_integer_has_no_limit():
    assert solve(problem({"n": {"type": "integer"}}, "max n"), Settings(starts=1)).status == "unbounded"


@pytest.mark.parametrize("row", ["n^2 <= m", "n^2 == m", "n^3 - m*n <= 4", "2n - 3m == 1"])
def test_whole_numbers_that_improve_for_ever_are_not_solved(row):
    whole = {"type": "integer", "lower": 0}
    result = solve(problem({"m": whole, "n": whole}, "max n", row), Settings(starts=8))
    assert result.status in ("unbounded", "feasible")


@pytest.mark.parametrize("constants", [(4.3e-7, 4.7e-11), (5.9e-2, 6.4e-5), (1e-7, 1e-19)])
def test_an_equilibrium_with_tiny_constants(constants):
    first, second, total = *constants, 0.05

    def charge(h):
        return h - 1e-14 / h - total * (first * h + 2 * first * second) / (h * h + first * h + first * second)

    rows = f"b*h == {first}a", f"c*h == {second}b", "h*w == 1e-14", f"a + b + c == {total}", "h == w + b + 2c"
    result = solved(dict.fromkeys("abchw", POSITIVE), None, *rows)
    assert result.solution["h"] == pytest.approx(brentq(charge, 1e-9, 1, xtol=1e-18), rel=1e-4)


def test_one_start_solves_a_triprotic_acid():
    constants, total = (7.1e-3, 6.3e-8, 4.5e-13), 0.2

    def charge(h):
        shares = np.cumprod([1, *(constant / h for constant in constants)])
        return h - 1e-14 / h - total * shares @ np.arange(4) / shares.sum()

    rows = [f"{after}*h == {k}*{before}" for before, after, k in zip("abc", "bcd", constants, strict=True)]
    rows += ["h*w == 1e-14", f"a + b + c + d == {total}", "h == w + b + 2c + 3d"]
    result = solve(problem(dict.fromkeys("abcdhw", POSITIVE), None, *rows), Settings(starts=1))
    assert result.solution["h"] == pytest.approx(brentq(charge, 1e-9, 1, xtol=1e-18), rel=1e-4)

"""Fits to data that nobody has centred, against exact rational optima."""

from fractions import Fraction

import numpy as np
import pytest
from exact import least_squares
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from solving import problem

from admm4pop_cli import Settings, solve

TIMES = (1_700_000_000 + 60 * np.arange(12)).astype(float)
VALUES = np.array([10.2, 12.1, 15.3, 16.0, 18.4, 21.2, 21.9, 25.1, 26.3, 27.7, 31.0, 32.4])
LINE = np.column_stack([np.ones(12), TIMES])
BEST_LINE, (INTERCEPT, SLOPE) = least_squares(LINE, VALUES)
DATA = {"t": TIMES.tolist(), "y": VALUES.tolist()}


def fit(matrix, target, *constraints, bounds=None, **settings):
    rows, columns = np.shape(matrix)
    model = problem(
        {"c": {"size": columns, **(bounds or {})}},
        f"min sum((sum(A[k, j]*c[j] for j in 1..{columns}) - y[k])^2 for k in 1..{rows})",
        *constraints,
        parameters={"A": np.asarray(matrix).tolist(), "y": list(target)},
    )
    return solve(model, Settings(**settings))


def with_data(variables, objective, *constraints):
    return solve(problem(variables, objective, *constraints, parameters=DATA))


def assert_solved_at(result, optimum):
    assert (result.status, result.objective) == ("solved", pytest.approx(float(optimum), rel=1e-5)), (
        result.message
    )


@st.composite
def polynomial_fits(draw):
    random, degree = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(1, 4))
    # From harmless, through the limit of double precision, to far beyond it.
    offset = np.round(10 ** (random.uniform(1, 20) / degree))
    abscissa = offset + np.arange(degree + 2 + random.integers(8)) * random.choice([0.25, 1, 30])
    return np.vander(abscissa, degree + 1, increasing=True), random.normal(10, 3, len(abscissa)).round(1)


@settings(max_examples=60)
@given(polynomial_fits(), st.sampled_from([None, {"lower": -1e30, "upper": 1e30}]))
def test_a_fit_is_solved_or_says_that_doubles_cannot_hold_it(data, bounds):
    matrix, target = data
    result = fit(matrix, target, bounds=bounds)
    scaled = matrix / np.linalg.norm(matrix, axis=0)
    if result.status == "solved" or np.linalg.cond(scaled) < 1e9:
        assert_solved_at(result, least_squares(matrix, target)[0])
    else:
        assert result.status == "feasible" and "c[1]" in result.message and "centre" in result.message


def test_a_constraint_on_the_coefficients():
    through = ([1, TIMES[0]], 9)
    result = fit(LINE, VALUES, f"c[1] + {TIMES[0]}*c[2] == 9")
    best, _ = least_squares(LINE, VALUES, [through])
    nearby, _ = least_squares(LINE, VALUES, [(through[0], 9 + Fraction(1, 10**6))])
    assert_solved_at(result, best)
    assert result.multipliers[0] == pytest.approx(float((nearby - best) * 10**6), rel=1e-4)


@pytest.mark.parametrize(
    ("bounds", "equality"),
    [({"upper": [0, 0.03]}, ([0, 1], 0.03)), ({"lower": [-5e7, 0]}, ([1, 0], -5e7))],
)
def test_a_bound_that_binds(bounds, equality):
    assert_solved_at(fit(LINE, VALUES, bounds=bounds), least_squares(LINE, VALUES, [equality])[0])


SAME_LINE = {
    "a slope that is a product": ("c a b", "min sum((c + a*b*t[k] - y[k])^2 for k in 1..12) + (a - 2)^2"),
    "a slope that is a square": ("c s", "min sum((c + s^2*t[k] - y[k])^2 for k in 1..12)"),
    "a gain on both": ("c s g", "min sum((g*(c + s*t[k]) - y[k])^2 for k in 1..12) + (g - 3)^2"),
    "a crossing time": ("t0 s", "min sum((s*(t[k] - t0) - y[k])^2 for k in 1..12)"),
    "residuals as variables": (
        {"c": {}, "s": {}, "e": {"size": 12}},
        "min sum(e[k]^2 for k in 1..12)",
        "e[k] == c + s*t[k] - y[k] for k in 1..12",
    ),
    "residuals beside an idle row": (
        {"c": {}, "s": {}, "e": {"size": 12}},
        "min sum(e[k]^2 for k in 1..12)",
        "e[k] == c + s*t[k] - y[k] for k in 1..12",
        "c + s <= 100",
    ),
    "a repeated column": ("c s d", "min sum((c + s*t[k] + d*2*t[k] - y[k])^2 for k in 1..12)"),
    "a slope in a curved row": ("c s w", "min sum((c + s*t[k] - y[k])^2 for k in 1..12)", "w*s == 1"),
}


@pytest.mark.parametrize("name", SAME_LINE)
def test_the_same_line_inside_other_models(name):
    result = with_data(*SAME_LINE[name])
    assert result.objective == pytest.approx(float(BEST_LINE), rel=1e-5)
    assert result.status == "solved" or name == "a repeated column"


def test_horners_form():
    years = 2010.0 + np.arange(12)
    model = problem(
        "a b c",
        "min sum((a + t[k]*(b + t[k]*c) - y[k])^2 for k in 1..12)",
        parameters={"t": years.tolist(), "y": VALUES.tolist()},
    )
    assert_solved_at(solve(model), least_squares(np.vander(years, 3), VALUES)[0])


def test_the_least_largest_error():
    centred, ones = np.column_stack([np.ones(12), np.arange(12)]), np.ones((12, 1))
    sides = np.vstack([np.hstack([centred, -ones]), np.hstack([-centred, -ones])])
    best = linprog([0, 0, 1], sides, np.concatenate([VALUES, -VALUES]), bounds=(None, None)).fun
    result = with_data("c s e", "min e", "-e <= c + s*t[k] - y[k] <= e for k in 1..12")
    assert_solved_at(result, best)
    assert result.max_violation < 1e-6


def test_dynamics_with_a_trend():
    """With the pole fixed at its fitted value, the rest is linear."""
    result = with_data(
        {"pole": (-1, 1), "c": {}, "s": {}, "x": {"size": 12}},
        "min sum((x[k] - y[k])^2 for k in 1..12)",
        "x[k+1] == pole*x[k] + c + s*t[k] for k in 1..11",
    )

    def least_at(pole):
        return np.linalg.lstsq(np.column_stack([np.ones(12), np.arange(12), pole ** np.arange(12)]), VALUES)[
            1
        ][0]

    assert_solved_at(result, least_at(result.solution["pole"]))
    assert result.objective <= min(map(least_at, np.linspace(-0.99, 0.9, 200))) + 1e-6


def test_an_intercept_for_each_group():
    matrix = np.column_stack([np.eye(3).repeat(4, axis=0), TIMES])
    assert_solved_at(fit(matrix, VALUES), least_squares(matrix, VALUES)[0])


def test_a_column_that_repeats_others_by_design():
    groups = np.eye(3).repeat(4, axis=0)
    assert_solved_at(fit(np.column_stack([np.ones(12), groups]), VALUES), least_squares(groups, VALUES)[0])


def test_fewer_samples_than_coefficients_is_never_solved_above_zero():
    result = fit(np.vander(2015.0 + np.arange(4), 5), VALUES[:4])
    assert result.status == "feasible" or result.objective < 1e-6


def test_the_normal_equations_written_out():
    """No parentheses hold the data here, so only the solver's own probes can tell."""
    offset = 3e5
    result = solve(
        problem("a b", f"min a^2 + {2 * offset}a*b + {offset**2 + 1}b^2 - 20a - {20 * offset + 4}b")
    )
    assert result.status == "feasible" or result.objective == pytest.approx(-104, rel=1e-4)


def test_two_equations_far_from_the_origin_are_not_called_contradictory():
    result = solve(problem("c s", None, "c + 1e14 s == 1", "c + 100000000000010s == 2"))
    assert result.status != "infeasible"


def test_a_position_in_map_coordinates():
    stations = np.array([[0, 0], [400, 60], [800, -30], [1200, 80], [600, 150]])
    place, origin = np.array([500.0, 390.0]), np.array([512_000, 5_400_000])
    model = problem(
        "east north",
        "min sum(((east - s[k, 1])^2 + (north - s[k, 2])^2 - d[k])^2 for k in 1..5)",
        parameters={"s": (stations + origin).tolist(), "d": ((stations - place) ** 2).sum(axis=1).tolist()},
    )
    result = solve(model)
    assert result.status == "solved"
    np.testing.assert_allclose(result.point - origin, place, atol=1e-4)


def test_many_samples():
    random = np.random.default_rng(0)
    hours = np.arange(20_000.0)
    target = 3 + 1e-3 * hours + random.normal(size=len(hours))
    best = np.linalg.lstsq(np.vander(hours / 2e4, 3), target)[1][0]
    assert_solved_at(fit(np.vander(2**20 + hours, 3), target), best)


@pytest.mark.parametrize("seed", range(5))
def test_the_objective_can_be_checked_in_plain_doubles(seed):
    """An arbitrary point this near the optimum is off by about 2e-7 of it."""
    matrix = np.vander(np.arange(2019.0, 2025), 4, increasing=True)
    target = 30 + np.random.default_rng(seed).normal(size=6).cumsum()
    result = fit(matrix, target)
    plain = sum(
        (sum((row * result.point).tolist()) - value) ** 2 for row, value in zip(matrix, target, strict=True)
    )
    assert result.objective == pytest.approx(float(least_squares(matrix, target)[0]), rel=1e-8)
    assert plain == pytest.approx(result.objective, rel=6e-8)


def test_a_fit_beyond_doubles_says_so_even_where_the_polish_stalls():
    result = fit(np.vander(3573624014.0 + np.arange(5), 3, increasing=True), [6.3, 8.7, 10.8, 10, 9])
    assert result.status == "feasible" and "centre" in result.message


def test_a_column_that_varies_in_its_last_digits_is_not_taken_for_a_second_intercept():
    result = fit(np.vander(1241020223087858.0 + np.arange(3), 2, increasing=True), [3, 9, 12])
    assert result.status == "feasible" and "centre" in result.message

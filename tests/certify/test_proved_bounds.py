"""A rigorous bound is never beyond the exact optimum, and no certificate depends on the objective's units."""

from fractions import Fraction

import numpy as np
import pytest
from exact import least_squares
from hypothesis import given, settings
from hypothesis import strategies as st
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.solver import algorithms
from admm4pop_cli.solver.outcome import Outcome

pytest.importorskip("clarabel")
seeds = st.integers(0, 2**32)


def certify(model, **more):
    return solve(model, Settings(certify=True, jobs=1, **more))


def assert_valid(result, optimum):
    if result.details["certificate"]["rigorous"]:
        assert Fraction(result.bound) <= optimum
    elif result.bound is not None:
        assert result.bound <= optimum + 1e-6 * abs(optimum)


@settings(max_examples=15)
@given(seeds, st.sampled_from([{}, {"lower": -1e25, "upper": 1e25}]))
def test_ill_conditioned_fits(seed, bounds):
    random = np.random.default_rng(seed)
    columns = int(random.integers(2, 4))
    abscissa = np.round(10 ** (random.uniform(2, 15) / (columns - 1))) + np.arange(columns + 2)
    matrix, target = np.vander(abscissa, columns), random.normal(10, 3, len(abscissa))
    model = problem(
        {"c": {"size": columns, **bounds}},
        f"min sum((sum(A[k, j]*c[j] for j in 1..{columns}) - y[k])^2 for k in 1..{len(target)})",
        parameters={"A": matrix.tolist(), "y": target.tolist()},
    )
    result = certify(model)
    assert_valid(result, least_squares(matrix, target)[0])
    assert result.certified == (result.status == "solved")


@settings(max_examples=15)
@given(seeds)
def test_shifted_products_after_presolve_has_rounded(seed):
    """A bilinear function is least at a corner. Here k and w are fixed at values that no double holds."""
    random = np.random.default_rng(seed)
    shift, (a, b, p, q) = 10 ** random.uniform(0, 6), random.uniform(0.5, 3, 4).tolist()
    low, high = shift - 1, shift + 2
    model = problem(
        {"x": (low, high), "y": (low, high), "k": {}, "w": {}, "t": {}},
        "min t",
        f"{p!r}*k == 1",
        f"w == {q!r}*k + 0.25",
        f"t == w*(x - {shift!r})*(y - {shift!r}) + {a!r}*k*x - {b!r}*y",
    )
    k, s = 1 / Fraction(p), Fraction(shift)
    w, ends = Fraction(q) * k + Fraction(1, 4), [Fraction(low), Fraction(high)]
    optimum = min(w * (x - s) * (y - s) + Fraction(a) * k * x - Fraction(b) * y for x in ends for y in ends)
    result = certify(model)
    assert result.certified and result.details["certificate"]["rigorous"]
    assert_valid(result, optimum)


@settings(max_examples=10)
@given(st.integers(0, 7), st.integers(1, 9))
def test_a_shifted_quartic_written_out(digits, depth):
    """(x - s)^2 (x - s - 4)^2 - depth, in whole coefficients that soon outgrow a double's digits."""
    s = 10**digits // 8
    coefficients = np.polymul(
        np.array([1, -2 * s, s * s], dtype=object), np.array([1, -2 * (s + 4), (s + 4) ** 2], dtype=object)
    )
    coefficients[-1] -= depth
    stored = [Fraction(float(c)) for c in coefficients]
    text = " + ".join(f"{float(c)!r}*x^{4 - k}" for k, c in enumerate(stored))
    result = certify(problem({"x": (s - 3, s + 7)}, f"min {text}"))
    # No value of the stored polynomial is below its optimum.
    least = min(
        sum(c * (s + Fraction(step, 8)) ** (4 - k) for k, c in enumerate(stored)) for step in range(-24, 57)
    )
    assert_valid(result, least)
    assert not result.certified or result.objective <= least + 1e-3 * abs(least)


def test_a_cancellation_that_presolve_cannot_bound_is_not_called_rigorous():
    """0.1 * 3 is not 0.3 in doubles, so the objective really falls for ever along y."""
    result = certify(problem({"k": (3, 3), "x": (-1, 1), "y": {}}, "min x^2 + 1 + 0.1k*y - 0.3y"))
    certificate = result.details["certificate"]
    assert not certificate["rigorous"] and "cancelled" in certificate["reason"]


def test_bounds_that_exist_are_not_said_to_be_missing():
    result = certify(problem({"x": (-1e15, 1e15), "y": (-1e15, 1e15)}, "min x^2 + x*y + y^2 - 3x"))
    assert result.certified and "no bounds" not in result.details["certificate"]["reason"]


ZERO_OPTIMA = {
    "a sum of squares": ("x y", "100(y - x^2)^2 + (1 - x)^2"),
    "terms that cancel": ({"x": (-2, 2), "y": (-2, 2)}, "x^4 y^2 + x^2 y^4 - 3x^2 y^2 + 1"),
    "a corner": ({"x": (0, 3), "y": (0, 1)}, "x + x*y + 2y"),
    "a flat minimum": ({"x": (-1, 2)}, "x^4"),
}


@pytest.mark.parametrize("factor", [1e-6, 1, 1e6])
@pytest.mark.parametrize("name", ZERO_OPTIMA)
def test_an_optimum_of_zero_is_certified_where_the_bound_is_zero_too(name, factor):
    variables, objective = ZERO_OPTIMA[name]
    is_bound_visible = (name, factor) == ("terms that cancel", 1e6)  # by the accuracy of the SDP
    result = certify(problem(variables, f"min {factor}*({objective})"), order=3 if is_bound_visible else None)
    assert abs(result.objective) < 1e-7 * factor
    assert result.certified == (abs(result.bound) <= 1e-8 * min(100 * factor, 1)) == (not is_bound_visible)


@pytest.mark.parametrize("factor", [1e-12, 1e-6, 1])
def test_a_poor_minimum_is_not_certified_in_any_units(factor, monkeypatch):
    poor = Outcome(point=np.array([1.0]), termination="converged", claim="minimum")
    monkeypatch.setattr(algorithms, "run_search", lambda *_: poor)
    result = certify(problem("x", f"min {factor}*(3x^4 + 4x^3 - 12x^2)"), no_polish=True)
    assert not result.certified and result.gap == pytest.approx(27 * factor, rel=1e-3)

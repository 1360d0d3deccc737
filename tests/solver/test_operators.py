"""Code that meets an operator without the rule that it needs declines. Roots stand in for such a one here."""

import math

import pytest
from solving import problem

from admm4pop_cli import InputError, Settings, Solver, solve
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.reformulate.rewriting import forms, rewrite
from admm4pop_cli.solver.local.solver import LocalSolver

COST = ({"x": (0.1, 9), "y": (0.1, 9)}, "min x + y + 4/(x*y)", "sqrt(x + 1) <= y")
LEAST = 3 * 4 ** (1 / 3)  # without the row, at x == y; the row then misses by a little


@pytest.fixture
def without_polynomial_forms(monkeypatch):
    monkeypatch.setattr(forms, "POLYNOMIAL_FUNCTIONS", ())


def test_the_local_method_has_no_variable_for_a_sum_a_ratio_or_a_root():
    graph, _ = LocalSolver(prepare(problem(*COST)), 1e-6).compiled(lambda *_: False)
    assert (len(graph.variables), len(graph.rows)) == (2, 2)


def test_a_long_sum_stays_a_variable():
    model = problem({"x": {"size": 200}}, "min (sum(x) - 1)^4 + sum((x - 1)^2*x^2)")
    graph, _ = LocalSolver(prepare(model), 1e-6).compiled(lambda *_: False)
    assert (len(graph.variables), len(graph.rows)) == (201, 2)


def test_derivatives_alone_suffice_to_solve(monkeypatch):
    expected = solve(problem(*COST))
    monkeypatch.setattr(forms, "POLYNOMIAL_FUNCTIONS", ())
    result = solve(problem(*COST))
    assert result.status == "solved" and LEAST < result.objective == pytest.approx(expected.objective)
    assert result.multipliers == pytest.approx(expected.multipliers, rel=1e-4)


def test_integers_and_new_numbers(without_polynomial_forms):
    variables = {"x": (0.1, 9), "n": {"type": "integer", "lower": 1, "upper": 9}}
    solver = Solver(problem(variables, "min x + n + a/(x*n)", parameters={"a": 27}))
    assert [solver.solve({"a": a}).objective for a in (27, 64)] == pytest.approx([9, 12])


def test_a_bound_is_true_though_it_may_be_weak(without_polynomial_forms):
    result = solve(problem({"x": (0.5, 4)}, "min x + 4/x"), Settings(certify=True, time_limit=1))
    assert result.objective == pytest.approx(4) and -math.inf < result.bound < 4 and not result.certified


def test_no_ray_is_trusted(without_polynomial_forms):
    result = solve(problem({"x": (0, None)}, "min x - 2000*sqrt(x)"))
    assert (result.status, result.objective) == ("solved", pytest.approx(-1e6))


@pytest.mark.parametrize("settings", [{"algorithm": "paper"}, {"no_polish": True}])
def test_admm_alone_refuses(without_polynomial_forms, settings):
    with pytest.raises(InputError, match=r"root\(\) has none"):
        solve(problem(*COST), Settings(**settings))


def test_no_relaxation_is_written_as_if_it_were_the_problem(without_polynomial_forms):
    with pytest.raises(InputError, match="polynomial form"):
        rewrite(problem(*COST)).with_names()


@pytest.mark.parametrize("unrelated", [1000, 1001, 1e9])
def test_an_unrelated_bound_does_not_change_a_packing(unrelated):
    variables = {name: {"size": 8, "lower": 0, "upper": 1} for name in "xy"} | {
        "d": (0, 1),
        "z": (0, unrelated),
    }
    apart = "(x[i] - x[j])^2 + (y[i] - y[j])^2 >= d for i in 1..8, j in i+1..8"
    assert prepare(problem(variables, "max d - (z - 1)^2", apart)).flat.size == 18

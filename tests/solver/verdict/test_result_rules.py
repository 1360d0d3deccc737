"""The rules for every result: the best point seen, a certificate only by a small gap, true minima."""

import math

import numpy as np
import pytest
from random_models import broken_rules, random_model
from solving import problem

from admm4pop_cli import Settings, core, load, solve
from admm4pop_cli.core.polynomials import Polynomials
from admm4pop_cli.solver import algorithms
from admm4pop_cli.solver.outcome import Bound, Outcome


@pytest.mark.parametrize("first_seed", range(0, 60, 10))
def test_random_models_with_ratios_kinks_poles_and_large_coordinates(first_seed):
    for seed in range(first_seed, first_seed + 10):
        assert not list(broken_rules(random_model(seed), certifies=seed % 10 < 2)), seed


@pytest.mark.parametrize("seed", [5032, 6031])
def test_more_starts_keep_a_point_next_to_a_far_pole(seed):
    assert not list(broken_rules(random_model(seed), certifies=False))


@pytest.mark.parametrize("seed", [112, 5788, 7544])
def test_a_gentle_slope_far_from_the_origin_is_no_minimum(seed):
    assert not list(broken_rules(random_model(seed), certifies=False))


def judged(monkeypatch, model, **fields):
    """The result, had the search come back with this."""
    outcome = Outcome(termination="converged", **fields)
    monkeypatch.setattr(algorithms, "run_search", lambda *_: outcome)
    return solve(model)


TWO_WELLS = "min 3x^4 + 4x^3 - 12x^2"  # -5 at 1, and -32 at -2


def test_no_algorithm_can_return_a_worse_point_than_it_lists(monkeypatch):
    minima = [(np.array([-2.0]), 3)]
    result = judged(
        monkeypatch, problem("x", TWO_WELLS), point=np.ones(1), claim="minimum", other_minima=minima
    )
    assert (result.status, result.objective) == ("solved", -32)
    assert [(minimum.objective, minimum.count) for minimum in result.minima] == [(-32, 3), (-5, 1)]


@pytest.mark.parametrize("claim", ["minimum", "nothing", "infeasible", "asymptotic"])
def test_no_algorithm_can_return_a_worse_point_than_the_start(monkeypatch, claim):
    result = judged(monkeypatch, problem({"x": {"start": -1}}, TWO_WELLS), point=np.ones(1), claim=claim)
    assert (result.status, result.objective, result.conflict) == ("feasible", -13, None)


@pytest.mark.parametrize("settings", [{"algorithm": "paper"}, {"no_polish": True}])
def test_the_start_stands_when_admm_alone_gets_nowhere(settings):
    model = problem({"x": {"start": 0.6}, "y": {"start": 0.8}}, "min x*y", "x^2 + y^2 == 1")
    result = solve(model, Settings(max_iter=1, starts=1, **settings))
    assert result.status == "feasible" and result.objective <= 0.48 + 1e-12


def test_a_start_that_only_uses_the_tolerance_does_not_unseat_the_minimum():
    result = solve(
        problem({"x": {"start": 1 - 9e-7}, "y": {"start": 0}}, "min 1000(x - 1) + y^2", "x + y^2 >= 1 + 2y^2")
    )
    assert (result.status, result.objective) == ("solved", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize(("bound", "certified"), [(-5.0001, True), (-5.001, False), (-math.inf, False)])
def test_no_algorithm_can_certify_across_a_gap(monkeypatch, bound, certified):
    model, claimed = problem("x", TWO_WELLS), Bound(bound, "enumeration", is_rigorous=True)
    result = judged(monkeypatch, model, point=np.ones(1), claim="minimum", bound=claimed)
    assert result.certified == certified == ("global" in result.message)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e6])
@pytest.mark.parametrize(
    ("variable", "objective", "least"),
    [
        ({}, "min((x - 61234)^2 + 6, (x - 20987)^2 + 4, (x - 88111)^2 + 2)", 2),
        ((0, 2e7), "min((x - 6100000)^2 + 7, (x - 13000001)^2 + 6, (x - 19500000)^2 + 9)", 6),
        ((0, 1e5), "(x - 20000)^2*(x - 90000)^2*(x - 60000)^2 - 1e-5*x + 2", 1.1),
        ({"start": 4e6}, "-1/((x - 4e6)^2 + 2) - 5/((x - 7e6)^2 + 1)", -5),
    ],
    ids=["wells", "bounded wells", "a polynomial", "narrow wells"],
)
def test_large_coordinates_do_not_make_a_poor_well_count_as_zero(variable, objective, least, unit):
    result = solve(problem({"x": variable}, f"min {unit}*({objective})"), Settings(certify=True, starts=1))
    assert result.objective == pytest.approx(least * unit, rel=1e-4, abs=0) or not result.certified
    assert result.bound is None or result.bound <= (least + 1e-6) * unit


def test_the_search_looks_where_an_inner_expression_is_zero():
    result = solve(problem("x", "min min((x - 61234)^2 + 6, (x - 20987)^2 + 4, (x - 88111)^2 + 2)"))
    assert result.objective == pytest.approx(2)


@pytest.mark.parametrize("starts", [1, None, 300])
def test_queues_keep_away_from_their_poles(starts):
    load_, cost, spare = np.array([30.0, 55, 12]), np.array([1.0, 4, 2]), 0.5
    variables = {f"u{k}": (each, None) for k, each in enumerate(load_)}
    waiting = " + ".join(f"{each}/(u{k} - {each})" for k, each in enumerate(load_))
    budget = " + ".join(f"{each}*u{k}" for k, each in enumerate(cost)) + f" <= {load_ @ cost + spare}"
    result = solve(problem(variables, f"min {waiting}", budget), Settings(starts=starts))
    assert (result.status, result.objective) == (
        "solved",
        pytest.approx(np.sqrt(load_ * cost).sum() ** 2 / spare),
    )


def test_a_peak_is_fitted_from_a_good_start():
    t = np.linspace(430, 432, 25)
    variables = {name: {"start": value} for name, value in {"a": 800, "c": 431.1, "w": 0.2, "b": 40}.items()}
    document = {
        "parameters": {"t": t, "y": 900 * 0.15**2 / ((t - 431.05) ** 2 + 0.15**2) + 50},
        "variables": variables,
        "minimize": "sum((a*w^2/((t - c)^2 + w^2) + b - y)^2)",
    }
    result = solve(document, Settings(starts=1))
    assert result.status == "solved" and result.point == pytest.approx([900, 431.05, 0.15, 50])


def test_a_hole_in_a_ratio_is_no_optimum():
    result = solve(problem({"x": (-0.5, 2)}, "max x/(x*(x + 2))"))
    assert [minimum.point[0] for minimum in result.minima] == [pytest.approx(-0.5)]


def test_certifying_keeps_a_feasible_point_next_to_a_pole():
    model = problem({"x": (-2, 2), "y": (1, 2)}, "min y/(3x - 1)")
    plain, certified = solve(model), solve(model, Settings(certify=True, time_limit=0.5))
    assert (
        certified.status == "feasible" and certified.objective <= plain.objective and not certified.certified
    )
    assert plain.solution["y"] / (3 * plain.solution["x"] - 1) == pytest.approx(plain.objective, rel=1e-3)


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("objective", ["x^2 - abs(x)^2.1", "x^2 - 0.002*abs(x)^2.1", "x^4 - abs(x)^4.1"])
def test_an_objective_that_falls_until_it_overflows_is_unbounded(objective, certify):
    result = solve(problem("x", f"min {objective}"), Settings(certify=certify))
    assert (result.status, result.bound, result.certified) == ("unbounded", None, False)


def test_a_wide_box_is_no_reason_to_be_unbounded():
    result = solve(problem({"x": (-1e15, 1e15), "y": {}}, "min (y - 1)^2 + x - x^2"))
    assert (result.status, result.objective) == ("solved", pytest.approx(-1e30))


def test_a_point_at_the_edge_of_overflow_is_not_certified(monkeypatch):
    monkeypatch.setattr(
        algorithms, "run_search", lambda *_: Outcome(point=np.array([1.09e75]), termination="converged")
    )
    result = solve(problem("x", "min x^4 - abs(x)^4.1"), Settings(certify=True, no_polish=True, time_limit=1))
    assert result.objective < -1e307 and result.bound is None


def test_intervals_that_overflow_rule_nothing_out():
    rows = Polynomials.from_rows([[(1.0, ((0, 20),)), (-1.0, ((1, 20),))]])  # met wherever x == y
    box = np.full(2, 1e16), np.full(2, 1e17)
    assert core.propagate(rows, (np.zeros(1), np.zeros(1)), box, np.zeros(2, dtype=bool)).conflict is None


@pytest.mark.parametrize("more", [[], ["x*y + z^2 >= 1"]])
def test_rows_that_conflict_are_not_met_by_going_far_out(more):
    rows = ["x - y >= 1", "y - z >= 1", "z - x >= 1", "x + y + z <= 9", *more]
    assert solve(problem("x y z", "min x", *rows)).status == "infeasible"


def test_a_convex_function_with_kinks_has_one_minimum():
    document = {
        "parameters": {"y": [2, 3, 5, 6, 40]},
        "variables": ["m"],
        "define": {"r": "abs(y - m)"},
        "minimize": "sum(min(r, 1)*(r - min(r, 1)/2))",
    }
    assert [minimum.point[0] for minimum in solve(document).minima] == [pytest.approx(5, abs=1e-3)]


@pytest.mark.parametrize(("size", "listed", "is_cut"), [(3, 8, False), (6, 20, True)])
def test_a_list_of_minima_that_is_cut_says_so(size, listed, is_cut):
    result = solve(problem({"x": {"size": size}}, "min sum((x^2 - 1)^2)"), Settings(starts=400))
    assert (len(result.minima), result.to_dict()["minima_truncated"]) == (listed, is_cut)


@pytest.mark.parametrize("settings", [{}, {"algorithm": "paper"}, {"order": 1}])
def test_an_integer_is_whole_beside_a_bound_that_is_not(settings):
    result = solve(
        problem({"n": {"type": "integer", "lower": 6.5, "upper": "0.7/0.1"}}, "max n"), Settings(**settings)
    )
    assert result.solution["n"] == result.objective == 7


@pytest.mark.parametrize("term", ["sqrt(x)^0", "sum(sqrt(x)^k for k in 0..0)", "(2 + sqrt(x))^0"])
def test_the_power_zero_keeps_the_domain_of_its_base(term):
    assert solve(problem({"x": (-1, 1)}, f"min x + {term}")).objective == pytest.approx(1, abs=1e-6)


def test_the_power_zero_keeps_the_domain_in_other_formats_too(write):
    text = (
        "Variables x, z; x.lo = -1; x.up = 1; Equations e; e.. z =E= x + power(sqrt(x), 0) + 0*sqrt(x - 0.5);"
    )
    model = load(write("power.gms", text + " Model m /all/; Solve m using NLP minimizing z;"))
    assert solve(model).objective == pytest.approx(1.5, abs=1e-6)

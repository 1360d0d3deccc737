"""Bounds, certificates and proofs of infeasibility for problems with functions."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from random_functions import random_case
from solving import problem, solved

from admm4pop_cli import InputError, Settings, solve
from admm4pop_cli.certify.box import Box
from admm4pop_cli.certify.budget import Budget
from admm4pop_cli.certify.hierarchy import find_bound
from admm4pop_cli.reformulate.flat.convexity import is_convex
from admm4pop_cli.reformulate.flat.rounding import enclosure, widened
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.reformulate.presolve import Infeasible
from admm4pop_cli.solver.driver import run_solver

UNIT = {"x": (0, 1), "y": (0, 1)}
POSITIVE = {"x": (0, None), "y": (0, None)}
WHOLE = {"type": "integer", "lower": 0, "upper": 30}


def check_bound_from_a_poor_point(case, seed, work=0.15):
    """A bound never exceeds the point that it is given, so a good point would hide a false one."""
    points, values = case.grid()
    try:
        prepared = prepare(case.problem())
    except (Infeasible, InputError):
        assert not len(values)
        return
    if not len(values) or not prepared.flat.size:
        return
    chosen, scale = np.random.default_rng(seed).integers(len(values)), prepared.objective_scale
    point, value = prepared.reduce_point(points[chosen]), values[chosen] / scale
    poor = SimpleNamespace(
        point=point, value=value, tolerance=0.0, is_minimum=False, try_start=lambda _: None
    )
    error = prepared.rounding_error()
    box = Box(*enclosure(prepared.flat, error))
    with np.errstate(all="ignore"):
        found, _ = find_bound(widened(prepared.flat, error), box, poor, None, Budget(work))
    assert found.bound * scale <= values.min() + 1e-9 * max(1, abs(values.min()))
    return found


def check_convexity(case, seed):
    points, values = case.grid()
    if not len(values) or not is_convex(prepare(case.problem()).flat):
        return False
    ends = np.random.default_rng(seed).integers(len(values), size=(2, 2000))
    middle = case.values(*points[ends].mean(axis=0).T)
    assert (middle <= values[ends].mean(axis=0) + 1e-9 * (1 + np.abs(values[ends]).max(axis=0))).all()
    return True


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_passes_a_point_of_a_grid(seed):
    check_bound_from_a_poor_point(random_case(seed), seed)


def test_what_is_called_convex_lies_below_its_chords():
    assert sum(check_convexity(random_case(seed), seed) for seed in range(150)) >= 3


@pytest.mark.parametrize(
    ("parts", "optimum", "method"),
    [
        (("x", "min exp(x) - 2*x"), 2 - 2 * math.log(2), "convexity"),
        ((POSITIVE, "max log(x) + 2*log(y)", "x + y <= 6"), math.log(32), "convexity"),
        ((UNIT, "min x*log(x) + y*log(y)"), -2 / math.e, "convexity"),
        ((UNIT, "min x*log2(x) + (1 - x)*log2(1 - x) + y"), -1, "convexity"),
        ((UNIT, "min x*log(x/y) + y/4"), 1 / 4 - 1 / math.e, "convexity"),
        ((UNIT, "min x*log(3*x) + exp(x^2 + y^2 - 9) - exp(x^2 - 9)"), -1 / 3 / math.e, None),
        (({"x": (-3, 3), "y": (-3, 3)}, "min exp((x - 1)^2 + y^2) + cosh(x - 1)"), 2, "convexity"),
        (("x", "min huber(x, 1) + huber(x - 1, 1) + huber(x - 9, 1)"), 8, "convexity"),
        (({"x": (0, 9)}, "min x^1.5 - 3*x"), -4, "convexity"),
        (({"x": (0, 9)}, "min x^2.718 - 2.718*x"), -1.718, "convexity"),
        (({"x": (0.1, 9)}, "min x + 4/x"), 4, "convexity"),
        ((UNIT, "min x*log(x) - (y - 0.4)^2"), -1 / math.e - 0.36, None),
        (({"x": (0, 2), "y": (0, 5)}, "max (x^2 - y)*log(x^2 - y)"), 4 * math.log(4), None),
        (({"x": (0, 2)}, "max x*log(x)"), 2 * math.log(2), None),
        (({"x": (-9, 9)}, "min sin(x) + cos(2*x)"), -2, None),
        (({"x": (-1, 3), "y": (-2, 2)}, "min log(exp(x + y) + exp(-x) + exp(-y))"), math.log(3), None),
        (("x", "max 3*sin(x) + 4*cos(x)"), 5, None),
        (
            ({"x": (0, 9), "n": WHOLE}, "min exp(x) - n*x + n^2/9"),
            min(n - n * math.log(n) + n * n / 9 for n in range(1, 31)),
            None,
        ),
    ],
)
def test_optima_are_certified(parts, optimum, method):
    result = solved(*parts, certify=True)
    certificate, sign = result.to_dict()["certificate"], 1 if parts[1].startswith("min") else -1
    assert result.certified and certificate["rigorous"] and method in (None, certificate["method"])
    assert 0 <= sign * (optimum - result.bound) <= 1e-4 * abs(optimum)


@pytest.mark.parametrize(
    ("rows", "conflict"),
    [
        (["y >= 2", "exp(x) + exp(-x) <= 1"], [1]),
        (["exp(x) + exp(-x) <= 1.9", "y >= x"], [0]),
        (["y >= 2", "sin(x) + cos(x) >= 1.5"], [1]),
        (["y >= exp(x)", "x <= 9", "y <= x + 0.9"], [0, 2]),
        (["x*log(x) <= -0.4", "y >= x"], [0]),
    ],
)
def test_infeasibility_is_proved_with_its_conflict(rows, conflict):
    model = problem("x y", "min y^2", *rows)
    result = solve(model)
    assert result.status == "infeasible"
    assert result.to_dict()["conflict"] == [model.constraint_names[row] for row in conflict]


@pytest.mark.parametrize(
    "parts",
    [
        ("x", None, "sin(x) + cos(x) >= 1.414"),
        ("x", None, "exp(x) + exp(-x) <= 2.0001"),
        ({"x": (-170, -150)}, None, "log(exp(x)) + x/100 <= -160"),
        (
            {"x": (-200, None), "y": (0, None)},
            None,
            "x <= -150",
            "log(exp(x) + y) <= -140",
            "exp(x) + y >= 0",
        ),
    ],
)
def test_what_is_barely_feasible_is_not_ruled_out(parts):
    assert solve(problem(*parts), Settings(starts=2)).status != "infeasible"


@pytest.mark.parametrize("objective", ["min tan(x)", "min log(x) + x^2", "min sin(x) + log(2 - x)"])
def test_a_pole_leaves_no_bound(objective, monkeypatch):
    monkeypatch.setattr("admm4pop_cli.solver.certification.certifier.DEFAULT_WORK", 1.0)
    result = solve(problem({"x": (0, 2)}, objective), Settings(certify=True, starts=4))
    assert result.bound is None and not result.certified


def test_the_integer_search_exhausts_a_convex_problem_with_functions():
    objective = "min 9*exp(-x) + x/2 + sum(exp(n/4)) - n[1] - 2*n[2] - 3*n[3]"
    model = problem({"x": (0, 9), "n": WHOLE | {"size": 3}}, objective, "sum(n) + x <= 30")
    result = run_solver(model, Settings(), proposer="relaxation")
    least = sum(min(math.exp(n / 4) - price * n for n in range(31)) for price in (1, 2, 3))
    assert result.objective == pytest.approx(least + (1 + math.log(18)) / 2) and result.details["exhaustive"]


def test_the_integer_search_does_not_trust_the_leaves_of_a_wave():
    model = problem({"x": (0, 9), "n": WHOLE}, "min x*sin(n*x) + (x - 4)^2/9 + n/50")
    assert "exhaustive" not in run_solver(model, Settings(), proposer="relaxation").details


@pytest.mark.parametrize(
    ("objective", "convex"),
    [
        ("exp(2*x - y) - log(x + y)", True),
        ("-log(4 - x^2 - y^2)", True),
        ("exp(exp(x) + y^2)^2", True),
        ("log(exp(x) + 2*exp(x^2 - y) + 1) + log1p(exp(-y))", True),
        ("x*log(x/(x + y)) - sqrt(x + y) + 1/(1 + y)", True),
        ("-sin(3*x) - x^0.37", True),
        ("-sin(3.2*x)", False),
        ("exp(-x^2)", False),
        ("(exp(x) - 2)^2", False),
        ("huber(x^2 - y, 1)", False),
        ("log(exp(x) + y)", False),
        ("log(exp(x) - 0.5)", False),
        ("-log(x^2 + y)", False),
        ("y*log(x)", False),
        ("-x*log(x)", False),
        ("x*log(x*y)", False),
        ("x*log(x/(1 + y^2))", False),
        ("exp(x)*exp(y)*x", False),
        ("((x - 0.5)^2 - 0.01)^2.718", False),  # its domain has a hole
    ],
)
def test_convexity_by_composition(objective, convex):
    assert is_convex(prepare(problem(UNIT, f"min {objective}")).flat) == convex

"""Functions of variables in the solver: both algorithms, bad starts, domains, multipliers and new numbers."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from solving import problem, solved

from admm4pop_cli import InputError, Settings, Solver, solve
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.reformulate.rewriting import rewrite
from admm4pop_cli.solver.local.solver import LocalSolver

ON_A_LINE = ("x y", "min exp(x) + exp(2*y) + (x + y)^2", "x + y == 1")  # exp(x) = 2 exp(2y) at the minimum
X_ON_THE_LINE = (2 + math.log(2)) / 3


@pytest.mark.parametrize("mode", ["constrained", "relaxed"])
@pytest.mark.parametrize("settings", [{}, {"no_polish": True}, {"algorithm": "paper", "rho": 20}])
def test_both_algorithms_in_both_modes(settings, mode):
    result = solve(problem(*ON_A_LINE), Settings(mode=mode, gamma=1e5, **settings))
    assert result.point == pytest.approx([X_ON_THE_LINE, 1 - X_ON_THE_LINE], abs=1e-3)
    assert mode == "relaxed" or result.status == "solved"


def test_the_qop_has_a_curve_for_each_function_and_no_variable_in_two_sets(write, invoke):
    path = write("problem.yaml", "variables: [x, y]\nminimize: x*y*sin(x) + exp(sin(x)) + (x + y)^0.33\n")
    qop = json.loads(invoke("reformulate", path, "-o", "-").stdout)
    assert [(curve["function"], curve["parameter"]) for curve in qop["curves"]] == [
        ("sin", 0),
        ("exp", 0),
        ("power", 0.33),
    ]
    members = [
        *np.ravel(qop["triples"]),
        *(curve[end] for curve in qop["curves"] for end in ("argument", "value")),
    ]
    assert len(members) == len(set(members))


def test_no_relaxation_is_written_as_if_it_were_the_problem():
    with pytest.raises(InputError, match=r"exp\(\) has none"):
        rewrite(problem(*ON_A_LINE)).with_names()


@pytest.mark.parametrize(
    ("start", "objective", "least"),
    [
        (-5, "x - log(x)", 1),
        (7, "-log(x) - log(1 - x)", 2 * math.log(2)),
        (0, "-log(x - 1000) - log(1000.001 - x)", -2 * math.log(0.0005)),
        (-5, "x*log(x)", -1 / math.e),
        (1000, "exp(x) - 2*x", 2 - 2 * math.log(2)),
        (-800, "log(1 + exp(-x)) + log(1 + exp(x - 3))", 2 * math.log1p(math.exp(-1.5))),
        (0, "-exp(-(x - 50)^2)", -1),
        (40, "-cos(x)*exp(-x^2)", -1),
        (100, "tanh(x)*(tanh(x) - 1)", -0.25),
    ],
)
def test_a_start_without_a_value_or_a_slope_is_moved(start, objective, least):
    assert solved({"x": {"start": start}}, f"min {objective}", starts=1).objective == pytest.approx(least)


@pytest.mark.parametrize("objective", ["exp(x)", "exp(-x^2)", "tanh(x)", "atan(x)"])
@pytest.mark.parametrize("starts", [1, 8])
def test_a_function_that_only_levels_off_has_no_minimum(objective, starts):
    assert solve(problem("x", f"min {objective}"), Settings(starts=starts)).status == "feasible"


def test_a_huge_exponential_is_no_runaway():
    assert solved({"x": (0, 100)}, "max exp(x)").objective == pytest.approx(math.exp(100))
    assert solved("x y", "max log(exp(3*x) + exp(4*y))", "x^2 + y^2 <= 150^2").objective == pytest.approx(600)
    assert solve(problem("x", "max exp(x)")).status == "unbounded"


def test_a_diode():
    result = solved("v i", None, "i == 1e-14*(exp(v/0.025) - 1)", "v + 1000*i == 5", starts=1)
    assert result.point[0] == pytest.approx(brentq(lambda v: v + 1e-11 * math.expm1(40 * v) - 5, 0, 1))


@pytest.mark.parametrize(
    ("row", "entropy"),
    [("p[1] == 0", math.log(2)), ("p[1] + 2*p[2] + 3*p[3] == 3", 0), ("p[1] <= 1", math.log(3))],
)
def test_entropy_works_down_to_zero(row, entropy):
    result = solved({"p": {"size": 3, "lower": 0}}, "max -sum(p*log(p))", "sum(p) == 1", row)
    assert result.objective == pytest.approx(entropy, abs=1e-7)


def test_the_logarithm_of_zero_is_no_value():
    whole = {"n": {"type": "integer", "lower": 0, "upper": 9}}
    assert solved(whole, "min log(n)").solution == {"n": 1}
    assert solved(whole, "min n*log(n) + n").solution == {"n": 0}
    assert solve(problem({"x": (0, 0)}, "min x", "log(x) <= 0")).status in ("infeasible", "unsolved")


def test_economies_of_scale_end_in_a_corner():
    result = solved(
        {"x": {"size": 3, "lower": 0}}, "min 3*x[1]^0.67 + 2*x[2]^0.73 + 4*x[3]^0.13", "sum(x) == 10"
    )
    assert result.objective == pytest.approx(4 * 10**0.13)


def test_multipliers_pass_through_functions_and_presolve():
    result = solved("x y z", "min exp(x) + exp(y + z) + sin(z)", "2*x >= 1", "log(y) >= 1", "z == 0")
    top = math.exp(math.e)
    assert result.multipliers == pytest.approx([math.exp(0.5) / 2, math.e * top, top + 1])


def test_integers_and_new_numbers():
    variables = {"x": (0.1, 9), "n": {"type": "integer", "lower": 1, "upper": 9}}
    solver = Solver(problem(variables, "min x + n - a*log(x*n)", parameters={"a": 2}))
    assert [solver.solve({"a": a}).point.tolist() for a in (3, 7)] == [pytest.approx([a, a]) for a in (3, 7)]


def test_a_ray_may_leave_the_functions_alone():
    assert solve(problem("x y", "min y + sin(x)")).status == "unbounded"
    assert solved({"x": (0, None)}, "min x - 2000*x^0.51").point == pytest.approx([1020 ** (1 / 0.49)])


def test_the_local_method_has_no_variable_for_a_sum_a_ratio_or_a_function():
    model = problem({"x": (0.1, 9), "y": (0.1, 9)}, "min x + exp(y) + 4/(x*y)", "sqrt(x + 1) <= y")
    graph, _ = LocalSolver(prepare(model), 1e-6).compiled(lambda *_: False)
    assert (len(graph.variables), len(graph.rows)) == (2, 2)


def test_a_long_sum_stays_a_variable():
    model = problem({"x": {"size": 200}}, "min (sum(x) - 1)^4 + sum((x - 1)^2*x^2)")
    graph, _ = LocalSolver(prepare(model), 1e-6).compiled(lambda *_: False)
    assert (len(graph.variables), len(graph.rows)) == (201, 2)


@pytest.mark.parametrize("unrelated", [1000, 1001, 1e9])
def test_an_unrelated_bound_does_not_change_a_packing(unrelated):
    variables = {name: {"size": 8, "lower": 0, "upper": 1} for name in "xy"} | {
        "d": (0, 1),
        "z": (0, unrelated),
    }
    apart = "(x[i] - x[j])^2 + (y[i] - y[j])^2 >= d for i in 1..8, j in i+1..8"
    assert prepare(problem(variables, "max d - (z - 1)^2", apart)).flat.size == 18


def test_the_deepest_trough_of_a_ripple():
    rastrigin = solved({"x": {"size": 2, "lower": -4, "upper": 6}}, "min sum(x^2 + 10 - 10*cos(2*pi*x))")
    assert rastrigin.objective == pytest.approx(0, abs=1e-9)
    assert solved({"x": (0, 100)}, "min x*sin(x)").point == pytest.approx([31.5 * math.pi], abs=0.02)


@pytest.mark.parametrize(("top", "row"), [(60, "exp(x) >= 2 + y"), (600, "x^12 >= 2 + y")])
def test_a_steep_row_that_is_far_from_its_limit_holds_nothing_back(top, row):
    assert solved({"x": (0, top), "y": (0, 1)}, "max x + y", row, starts=1).objective == pytest.approx(
        top + 1
    )
    assert solve(problem({"x": (0, None), "y": (0, 1)}, "max x + y", row)).status in ("feasible", "unbounded")


@pytest.mark.parametrize("objective", ["-sinh(4.2*x^2)", "-abs(0.6 - 0.9*x)^x", "-2^exp(0.3 - 1.9*x)"])
def test_an_overflow_between_bounds_is_not_unbounded(objective):
    assert solve(problem({"x": (-50, 80)}, f"min {objective}"), Settings(starts=10)).status == "feasible"


def test_the_least_violation_lies_where_functions_have_values():
    result = solve(problem({"y": (0, 4)}, None, "log(y) >= 3"))
    assert result.status == "infeasible" and result.max_violation == pytest.approx(
        3 - math.log(result.point[0])
    )

"""A solver that was set up once answers as a fresh one does."""

import gc
import json
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from exact import least_squares
from heap import allocated_bytes
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli import Settings, Solver, core, load, solve
from admm4pop_cli.formats.native import source
from admm4pop_cli.reformulate import prepare
from admm4pop_cli.reformulate.rewriting import rewriting
from admm4pop_cli.solver.admm import runner

ONE_START = Settings(starts=1)
BOX = {"lower": -2, "upper": 2}


def model(objective, *constraints, x=BOX, y=BOX, **keys):
    sense, text = objective.split(" ", 1)
    parameters = {"a": 1, "b": 0.5, "c": -1}
    return {
        "parameters": parameters,
        "variables": {"x": x, "y": y},
        f"{sense}imize": text,
        "constraints": constraints,
        **keys,
    }


# Each has one local optimum for any a, b and c, or none.
CONVEX = [
    model("min (x - a)^2 + (y - b)^2", "x + c*y <= a"),
    model("min a*x + b*y", "x + y >= c", "a*x == b"),
    model("max a*x - b^2*y^2 + c*y", x={}, y={}),
    model("min (a*x + y - c)^2 + x^2 + y^4", "b*x + b*y == 0", "x^2 + y^2 <= 1 + a"),
    model("min x^2 + y^2", "x + a*y == 1", "b*x + y == c", x={}, y={}),
    model("min x^2 + c*y", x={"lower": "a", "upper": "a + abs(b)"}),
    model("min abs(x - a) + abs(b)*abs(y - c) + cost", define={"cost": "x^2 + y^2"}),
]
NONCONVEX = [
    model("min x^4 + a*x^2 + b*x + c*x*y + y^2"),
    model("max a*x*y + b*x", "x^2 + c*y^2 <= 1", "(1 - x^2)*y >= b - 2"),
    model("min (x - a)^2 + b*x*y", "x + y >= c", y=BOX | {"type": "integer"}),
]
numbers = st.sampled_from([0.0, 1.0, -1.0]) | st.integers(-300, 300).map(lambda whole: whole / 100)
paths = st.lists(st.fixed_dictionaries(dict.fromkeys("abc", numbers)), min_size=3, max_size=3)


def assert_same_answer(again, fresh):
    assert again.status == fresh.status
    if fresh.status == "solved":
        assert again.objective == pytest.approx(fresh.objective, rel=1e-5, abs=1e-5)
        objective, rows = fresh.problem.evaluate(again.point)
        assert objective == pytest.approx(again.objective, abs=1e-9)
        assert (fresh.problem.constraint_lower - 1e-5 <= rows).all()
        assert (rows <= fresh.problem.constraint_upper + 1e-5).all()


@pytest.mark.parametrize("document", CONVEX)
@settings(max_examples=6)
@given(paths)
def test_one_start_warm_or_cold_ends_as_a_fresh_solve(document, path):
    solver, result = Solver(document, ONE_START), None
    for values in path:
        fresh, result = solve(load(document, values), ONE_START), solver.solve(values, start=result)
        assert_same_answer(result, fresh)
        assert_same_answer(solver.solve(values), fresh)


@pytest.mark.parametrize("mode", ["constrained", "relaxed"])
@pytest.mark.parametrize("document", NONCONVEX)
@settings(max_examples=3)
@given(paths)
def test_the_search_ends_as_a_fresh_one(document, mode, path):
    solver = Solver(document, Settings(mode=mode))
    for values in path:
        assert_same_answer(solver.solve(values), solve(load(document, values), Settings(mode=mode)))


@pytest.fixture
def set_up_calls(monkeypatch):
    """The names of the steps of setting up, as they are taken."""
    calls = []
    owners = (source, "build_problem"), (prepare, "presolve"), (prepare, "variable_scales"), (runner, "lift")
    for owner, name in (*owners, (core.Oracle, "analyse")):
        own = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, own=own, name=name: calls.append(name) or own(*given))
    return calls


@pytest.mark.parametrize("starts", [1, None])
def test_limits_bounds_and_coefficients_change_without_setting_up(set_up_calls, starts):
    document = model(
        "min x^4 + a*x*y^2 + b*x + y^2", "a*x*y + b*x^2 + y >= c - 2", x={"lower": "c - 2", "upper": 2}
    )
    solver, result = Solver(document, Settings(starts=starts)), None
    solver.solve({"a": 1, "b": 1, "c": 0})
    set_up_calls.clear()
    for a, b, c in [(2, -1, 0.5), (0, 0, 0), (-1, 0.3, -1)]:
        for start in (None, result):
            result = solver.solve({"a": a, "b": b, "c": c}, start)
            assert result.status == "solved"
    assert set_up_calls == []


def test_numbers_of_another_size_are_set_up_afresh_and_once(set_up_calls):
    solver = Solver(model("min (x - a)^2 + (y - x)^4", x={}, y={}), ONE_START)
    set_up_calls.clear()
    for a in (1e7, 2e7):
        assert solver.solve({"a": a}).solution["x"] == pytest.approx(a, rel=1e-9)
    assert "presolve" in set_up_calls
    solver = Solver(model("min x^2 + y^2", "x + y == a", x={}, y={}), ONE_START)
    solver.solve({"a": 1e7}), solver.solve({"a": 2e7})
    set_up_calls.clear()
    assert solver.solve({"a": 3e7}).objective == pytest.approx(4.5e14) and not set_up_calls


def test_data_that_turn_nearly_dependent_get_the_presolve_that_they_need():
    target = np.random.default_rng(0).normal(size=12)
    document = {
        "parameters": {"t": np.linspace(-2000, 2000, 12), "w": target},
        "variables": {"k": {"size": 3}},
        "minimize": "sum((k[1] + k[2]*t + k[3]*t^2 - w)^2)",
    }
    years = np.arange(1990.0, 2002)
    result = Solver(document, ONE_START).solve({"t": years})
    least = float(least_squares(np.vander(years, 3), target)[0])
    assert (result.status, result.objective) == ("solved", pytest.approx(least, rel=1e-6))


def test_a_row_that_shrinks_to_a_point_gets_presolve():
    solver = Solver(model("min (y - 1)^2 + x^2", "x^2 + y^2 <= a"), ONE_START)
    assert solver.solve({"a": 0}, solver.solve()).objective == pytest.approx(1, abs=1e-9)


def test_a_size_changes_and_the_start_still_serves_where_it_fits(samples):
    solver = Solver(samples / "predictive-control.yaml", ONE_START)
    shorter = solver.solve({"N": 5})
    assert_same_answer(shorter, solve(load(samples / "predictive-control.yaml", {"N": 5})))
    assert (len(shorter.solution["force"]), len(solver.solve().solution["force"])) == (5, 20)


def test_a_start_at_what_has_become_a_maximum_is_left():
    solver = Solver(model("min x^4 + a*x^2 + y^2"), ONE_START)
    assert solver.solve({"a": -2}, solver.solve({"a": 2})).objective == pytest.approx(-1)


@pytest.mark.parametrize(
    "document",
    [
        model("min (x - a)^2 + (y - b)^2", "y == x + c*x^3"),
        model("min (sqrt(x) - a^2)^2 + (y - b)^2", "y >= c*sqrt(2 + x)", x={"lower": 0, "upper": 9}),
        model("min abs(x - a) + (x - b)^2 + (1 + c^2)*max(y, x)^1 + y^2"),
        model("min a^2/(3 + x) + (x - b)^2 + error^2", define={"error": "y - c"}),
    ],
    ids=["a coefficient", "roots", "kinks", "a ratio and a definition"],
)
def test_a_step_rewrites_nothing_and_ends_as_a_fresh_solve(set_up_calls, monkeypatch, document):
    solver = Solver(document, ONE_START)
    result = solver.solve({"a": 1.1, "b": 0.4, "c": -0.9})
    draws = [dict(zip("abc", each, strict=True)) for each in [(0.8, -0.3, -0.5), (-0.7, 0.6, -1.2)]]
    fresh = [solve(load(document, values), Settings(starts=1, warm_start=result)) for values in draws]
    monkeypatch.setattr(rewriting, "share_definitions", None)
    set_up_calls.clear()
    for values, expected in zip(draws, fresh, strict=True):
        assert_same_answer(solver.solve(values, result), expected)
        assert expected.status == "solved"
    assert set_up_calls == []


@pytest.mark.parametrize(
    ("objective", "values", "least"),
    [
        ("min a*abs(x) + y^2", {"a": -1}, -2),  # an epigraph will no longer do
        ("min abs(x - a) + 2*abs(x - 1) + y^2", {"a": -1}, 2),  # two equal expressions now differ
        ("min sqrt(a*(x + 3)) + y^2", {"a": 4}, 2),  # a root's base is no longer a bare symbol
    ],
)
def test_numbers_that_call_for_another_rewriting_get_it(objective, values, least):
    solver = Solver(model(objective))
    assert solver.solve(values, solver.solve()).objective == pytest.approx(least)


@pytest.mark.parametrize("name", ["predictive-control", "paper-experiment-2", "power-flow"])
def test_a_warm_start_carries_the_multipliers_and_takes_few_steps(samples, write, name):
    problem = load(samples / f"{name}.yaml")
    cold = solve(problem, ONE_START)
    stored = write("cold.json", json.dumps(cold.to_dict()))
    for start in (cold, stored):
        warm = solve(problem, Settings(starts=1, warm_start=start))
        assert warm.objective == pytest.approx(cold.objective, rel=1e-6, abs=1e-8)
        assert warm.polish_history["dual_infeasibility"][0] < 1e-2 and warm.iterations <= 7
        assert not warm.history[:, -1].any()  # no rho, so no ADMM


def test_a_warm_start_on_kinks_carries_the_multipliers_and_beats_a_cold_one(samples):
    """Hidden variables are computed anew, right on their kinks, so the first steps move them off."""
    problem = load(samples / "minimax-fit.yaml")
    cold = solve(problem, ONE_START)
    warm = solve(problem, Settings(starts=1, warm_start=cold))
    assert warm.objective == pytest.approx(cold.objective, rel=1e-6, abs=1e-8)
    assert warm.polish_history["dual_infeasibility"][0] < 1e-2 and warm.iterations < cold.iterations


def test_a_warm_start_counts_as_the_first_start(samples):
    problem = load(samples / "predictive-control.yaml")
    cold = solve(problem)
    assert solve(problem, Settings(warm_start=cold)).details["starts"] <= cold.details["starts"]
    assert solve(problem, Settings(warm_start=cold, starts=5)).details["starts"] == 5


@pytest.mark.parametrize("is_warm", [False, True])
def test_a_time_limit_stops_the_core_at_its_first_look(samples, is_warm):
    path = samples / "predictive-control.yaml"
    solver, start = Solver(path, Settings(starts=1, time_limit=1e-9)), solve(path) if is_warm else None
    result = solver.solve({"position_now": -0.5}, start)
    assert (result.status, result.termination) == ("unsolved", "time_limit") and result.iterations <= 1


@pytest.mark.parametrize("is_warm", [True, False], ids=["warm", "cold"])
@pytest.mark.parametrize("heap", ["Python", "C"])
def test_memory_stays_flat(samples, heap, is_warm):
    solver, result, sizes = Solver(samples / "predictive-control.yaml", ONE_START), None, []
    if heap == "Python":  # its own tables would count in the other
        tracemalloc.start()
    try:
        for steps in (20, 500):
            for position in np.linspace(0, 1, steps):
                result = solver.solve({"position_now": position}, result if is_warm else None)
            sys._clear_type_cache()  # it keeps up to 4,096 of the names that the core looks up
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0] if heap == "Python" else allocated_bytes())
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000


def test_a_result_does_not_hold_the_one_before_it():
    document = model("min (x - a)^2 + y^2")
    first = solve(document)
    second = solve(document, Settings(warm_start=first))
    assert second.settings.warm_start.solution == first.solution and second.settings.warm_start is not first
    assert solve(document, second.settings).point.tolist() == second.point.tolist()


def test_threads_share_a_solver(samples):
    solver = Solver(samples / "paper-experiment-1.yaml", ONE_START)
    draws = [{"q": q} for q in np.random.default_rng(0).uniform([4, -8, 1], [6, -6, 3], (60, 3))]
    with ThreadPoolExecutor(4) as threads:
        together = [result.objective for result in threads.map(solver.solve, draws)]
    assert together == [solver.solve(values).objective for values in draws]


@pytest.mark.parametrize("first", [(0.27, -0.46), (0.05, -0.38)])
def test_a_first_state_that_passes_through_zero_leaves_others_their_scaling(samples, set_up_calls, first):
    file, names = samples / "predictive-control.yaml", ("position_now", "velocity_now")
    solver = Solver(load(file, dict(zip(names, first, strict=True))), ONE_START)
    for state in ((1, 1), (-1, -1), (1, -1), (-1, 1)):
        values = dict(zip(names, state, strict=True))
        set_up_calls.clear()
        result = solver.solve(values)
        assert "presolve" not in set_up_calls
        assert result.objective == pytest.approx(solve(load(file, values), ONE_START).objective)

import json
import pickle
import re

import numpy as np
import pytest
from small_problems import CIRCLE, INFEASIBLE, TWO_WELLS

from admm4pop_cli import InputError, Settings, Solver, load, solve


def test_load_and_solve(write):
    result = solve(load(write("circle.yaml", CIRCLE), {"r": 8}))
    assert result.status == "solved"
    assert result.solution == pytest.approx({"x": -2, "y": -2}, abs=1e-5)
    assert result.multipliers == pytest.approx([-0.25], abs=1e-5)
    assert result.problem.evaluate(result.point)[0] == pytest.approx(-4, abs=1e-5)


def test_a_failure_to_solve_is_a_status_and_prints_nothing(write, capfd):
    assert solve(write("p.yaml", INFEASIBLE)).status == "infeasible"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("settings", "mode", "seed"),
    [
        (None, "relaxed", 7),
        (Settings(), "relaxed", 7),
        (Settings(seed=3), "relaxed", 3),
        (Settings(mode="constrained", seed=0), "constrained", 0),
        (pickle.loads(pickle.dumps(Settings(seed=0))), "relaxed", 0),
    ],
)
def test_named_settings_win_over_the_file_and_the_rest_give_way(write, settings, mode, seed):
    used = solve(write("p.yaml", CIRCLE + "solver: {mode: relaxed, seed: 7}"), settings).settings
    assert (used.mode, used.seed) == (mode, seed)


def test_the_settings_of_a_result_repeat_the_run(write):
    problem = load(write("p.yaml", TWO_WELLS + "solver: {mode: relaxed}"))
    first = solve(problem, Settings(mode="constrained", seed=5))
    again = solve(problem, first.settings)
    assert again.settings == first.settings
    assert again.point.tolist() == first.point.tolist()


def test_a_file_cannot_choose_the_scheduler(write):
    with pytest.raises(InputError, match="cannot choose the scheduler"):
        solve(write("p.yaml", CIRCLE + "solver: {scheduler: 'inproc://nowhere'}"))


def test_a_warm_start_in_the_file_is_relative_to_the_file(write):
    write("deep/earlier.json", json.dumps({"version": 1, "solution": {"x": 1.0, "gone": 3}}))
    result = solve(write("deep/p.yaml", TWO_WELLS + "solver: {warm_start: earlier.json, starts: 1}"))
    assert result.problem.start.tolist() == [1.0]
    assert result.objective < 0.1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("variable,value\nx,1\n", "not JSON"),
        ("[1]", "no `solution`"),
        ('{"version": 2, "solution": {"x": 1}}', "version 2"),
        ('{"solution": {"z": 1}}', "none of this problem's variables"),
        ('{"solution": {"x": [1, 2]}}', "size of x is 2 in the warm start"),
        ('{"solution": {"x": "one"}}', "not made of numbers"),
    ],
)
def test_a_bad_warm_start_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        solve(write("p.yaml", CIRCLE), Settings(warm_start=str(write("r.json", text))))


def test_a_problem_from_numpy_data_is_a_copy_of_it():
    matrix, target = np.array([[1, 2], [3, 4], [5, 7]]), np.array([1, 0, 2], dtype=np.float32)
    variables = {"x": {"size": np.int64(2), "upper": np.array([np.inf, 9])}}
    document = {
        "parameters": {"A": matrix, "b": target},
        "variables": variables,
        "minimize": "norm(A @ x - b)^2",
    }
    solver, expected = (
        Solver(document, Settings(starts=np.int64(1))),
        np.linalg.lstsq(matrix, 2.0 * target, rcond=None)[0],
    )
    matrix[:] = 0
    result = solver.solve({"b": 2 * target})
    assert result.point == pytest.approx(expected, abs=1e-6)
    assert json.loads(json.dumps(result.to_dict()))["settings"]["set"] == {"b": [2, 0, 4]}


def test_parameters_hold_for_one_call():
    solver = Solver({"parameters": {"a": 1, "b": 2}, "variables": ["x"], "minimize": "(x - a - b)^2"})
    answers = [solver.solve(values).solution["x"] for values in ({"a": 5}, {"b": 0}, None)]
    assert answers == pytest.approx([7, 1, 3], abs=1e-6)


@pytest.mark.parametrize("x", [-1, 1])
def test_a_map_of_values_picks_the_basin(write, x):
    path = write("p.yaml", TWO_WELLS)
    assert solve(path, Settings(starts=1, warm_start={"x": x})).point[0] == pytest.approx(x, abs=0.1)
    assert Solver(path, Settings(starts=1)).solve(start={"x": np.float64(x)}).point[0] == pytest.approx(
        x, abs=0.1
    )


LARGE = {"parameters": {"r": 1}, "variables": {"x": {"size": 3000}}, "minimize": "sum((x - r)^2)"}


def test_a_repr_is_a_few_lines():
    solver = Solver(LARGE, Settings(starts=1))
    result = solver.solve()
    again = solve(LARGE, Settings(starts=1, warm_start=result))
    assert "3,000 variables" in repr(result.problem) and "solved" in repr(result)
    for thing in (solver, result, result.problem, again.settings):
        assert len(repr(thing)) < 400 and repr(thing).count("\n") < 5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda _: load(np.zeros(9000)), "cannot be read from an ndarray"),
        (lambda _: load(LARGE, [1]), "parameters cannot be a list"),
        (lambda _: load(LARGE | {"minimize": len}), "minimize: this cannot be a builtin"),
        (
            lambda _: load(LARGE | {"parameters": {"r": np.array([1j])}}),
            "parameters.r: this cannot be a complex",
        ),
        (lambda _: load({"variable": ["x"]}), "unknown key 'variable'"),
        (lambda solver: solve(solver), "cannot be read from a Solver"),
        (lambda _: solve(LARGE, {"starts": 1}), "settings cannot be a dict"),
        (lambda _: Settings(start=1), "Did you mean 'starts'"),
        (lambda solver: Settings(starts=solver.solve()), "starts cannot be a Result"),
        (lambda _: Settings(warm_start=np.zeros(9000)), "warm_start cannot be an ndarray"),
        (lambda solver: solver.solve(solver.solve()), "parameters cannot be a Result"),
        (lambda solver: solver.solve({"s": 1}), "cannot set 's'"),
        (lambda solver: solver.solve({1: 1}), "name cannot be 1"),
        (lambda solver: solver.solve({"r": None}), "r: "),
        (lambda solver: solver.solve({"r": [[1], [1, 2]]}), "the first is a list of 1"),
        (lambda solver: solver.solve(start=[1.0] * 3000), "start cannot be a list"),
        (lambda solver: solver.solve(start={"x": [1, 2]}), "size of x is 2"),
        (lambda solver: solver.solve(start={"x": np.ones(3000), "X": 1}), "names 'X'"),
        (lambda solver: solver.solve(progress=True), "progress cannot be True"),
        (lambda _: Solver({"variables": ["x"]}).solve({"r": 1}), "has no parameters"),
    ],
)
def test_a_wrong_argument_is_a_short_input_error(large_solver, call, cause):
    with pytest.raises(InputError, match=cause) as raised:
        call(large_solver)
    assert len(str(raised.value)) < 250


@pytest.fixture(scope="module")
def large_solver():
    return Solver(LARGE, Settings(starts=1))


def test_the_examples_in_the_manual_run(samples, monkeypatch):
    monkeypatch.chdir(samples.parent)
    first, loop = re.findall(
        r"```python\n(.*?)```", (samples.parent / "docs/python.md").read_text(), re.DOTALL
    )
    exec(first, {})
    exec(loop, names := {})
    assert names["result"].status == "solved" and np.abs(names["state"]).max() < 0.1

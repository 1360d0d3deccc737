import csv
import json
from contextlib import closing

import numpy as np
import pytest
import yaml
from scipy.optimize import linprog, minimize_scalar

from admm4pop_cli.suite.runner import Runner

ELLIPSE = """
sets:
  axes: [east, "north, true"]
variables:
  x: {over: axes}
  free: {lower: 1}
define:
  reach: x["east"] + k*x["north, true"] for k in 0..1
maximize: 1/(x["east"] - 5) + sqrt(x["east"])
constraints:
  inside: norm(x/[2, 1]) <= 1
"""


def ranges_of(done):
    return {entry["name"]: entry for entry in json.loads(done.stdout)["ranges"]}


def test_certified_intervals_of_the_sample_agree_with_a_scan(invoke, samples):
    path = samples / "set-membership.yaml"
    data = yaml.safe_load(path.read_text())["parameters"]
    K, u, w, noise = data["K"], np.array(data["u"]), np.array(data["w"]), data["noise"]

    def extreme_gain(pole, sign):
        """For a fixed pole, a linear program in the outputs and the gain."""
        dynamics = np.c_[np.eye(K)[1:] - pole * np.eye(K)[:-1], -u[1:]]
        bounds = [*zip(w - noise, w + noise, strict=True), (None, None)]
        fit = linprog(sign * np.eye(K + 1)[-1], A_eq=dynamics, b_eq=np.zeros(K - 1), bounds=bounds)
        return fit.fun if fit.success else np.inf

    poles = [pole for pole in np.arange(0.6, 0.8, 1e-3) if extreme_gain(pole, 1) < np.inf]
    gains = [
        sign * minimize_scalar(extreme_gain, args=(sign,), bounds=(poles[0], poles[-1])).fun
        for sign in (1, -1)
    ]
    done = invoke("range", path, "pole", "gain", "--certify")
    found = ranges_of(done)
    assert done.exit_code == 0 and json.loads(done.stdout)["version"] == 1
    for name, (least, greatest) in {"pole": (poles[0], poles[-1]), "gain": gains}.items():
        entry = found[name]
        assert entry["certified"] and entry["lower_bound"] <= least and greatest <= entry["upper_bound"]
        assert (entry["least"], entry["greatest"]) == pytest.approx((least, greatest), abs=1e-3)


def test_ends_that_functions_set_are_certified(invoke, write):
    text = "variables: {x: {}, y: {lower: 0, upper: 3}}\nconstraints: [cosh(x) <= 2*sin(y)]"
    found = ranges_of(invoke("range", write("p.yaml", text), "x", "y", "--certify"))
    for name, least, greatest in [("x", -np.arccosh(2), np.arccosh(2)), ("y", np.pi / 6, 5 * np.pi / 6)]:
        assert found[name]["certified"]
        assert least - 1e-3 < found[name]["lower_bound"] <= least
        assert greatest <= found[name]["upper_bound"] < greatest + 1e-3


def test_variables_entries_and_definitions_without_the_objective(invoke, write):
    done = invoke("range", write("p.yaml", ELLIPSE), "x", "reach[1]", "x[east]", "--jobs", "2")
    ends = {
        name: [entry["least"], entry["greatest"], entry["lower_bound"]]
        for name, entry in ranges_of(done).items()
    }
    assert ends == {
        "x[east]": [pytest.approx(-2), pytest.approx(2), None],
        "x[north, true]": [pytest.approx(-1), pytest.approx(1), None],
        "reach[1]": [pytest.approx(-(5**0.5)), pytest.approx(5**0.5), None],
    }


def test_an_end_that_does_not_exist_is_an_empty_cell(invoke, write, tmp_path):
    done = invoke("range", write("p.yaml", ELLIPSE), "free", "-o", "ranges.csv")
    (row,) = csv.DictReader((tmp_path / "ranges.csv").read_text().splitlines())
    assert (float(row["least"]), row["greatest"], row["greatest_status"]) == (
        pytest.approx(1),
        "",
        "unbounded",
    )
    assert done.exit_code == 5


def test_an_infeasible_problem_has_no_values(invoke, write):
    done = invoke("range", write("p.yaml", "variables: [x]\nconstraints: [x^2 <= -1]"), "x")
    entry = ranges_of(done)["x"]
    assert (entry["least"], entry["greatest"], done.exit_code) == (None, None, 4)


@pytest.mark.parametrize(
    ("name", "words"), [("X", "Did you mean 'x'"), ("x[west]", "'x[east]'"), ("reach[2]", "no entry")]
)
def test_an_unknown_name_is_refused(invoke, write, name, words):
    done = invoke("range", write("p.yaml", ELLIPSE), name)
    assert done.exit_code == 2 and words in done.stderr


def test_an_end_that_is_not_certified_says_why_and_what_would_help(invoke, write):
    path = write("p.yaml", "variables: [x, y]\nconstraints: [x^4 + y^4 - x*y <= 1]")
    done = invoke("range", path, "x", "--certify", "--jobs", 1)
    entry = ranges_of(done)["x"]
    assert not entry["certified"] and entry["least_message"] in done.stderr
    assert "some variables have no bounds" in entry["least_message"]
    assert "give x, y both a `lower` and an `upper` bound" in entry["greatest_message"]
    path.write_text(path.read_text().replace("[x, y]", "{x: &b {lower: -9, upper: 9}, y: *b}"))
    entry = ranges_of(invoke("range", path, "x", "--certify", "--jobs", 1))["x"]
    assert entry["certified"] and entry["least_message"] == ""


def test_ctrl_c_keeps_the_finished_ends_and_marks_the_others(invoke, write, monkeypatch):
    def first_alone(*arguments):
        with closing(run(*arguments)) as answers:
            yield next(answers)
        raise KeyboardInterrupt

    run = Runner.run
    monkeypatch.setattr(Runner, "run", first_alone)
    done = invoke("range", write("p.yaml", ELLIPSE), "x[east]", "--jobs", 1)
    entry = ranges_of(done)["x[east]"]
    assert (entry["least"], entry["least_status"]) == (pytest.approx(-2), "solved")
    assert (entry["greatest"], entry["greatest_status"], done.exit_code) == (None, "interrupted", 130)

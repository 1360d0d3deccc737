"""Keys stay text, and keep their entries, through every command and output."""

import csv
import io
import json

import jsonschema
import numpy as np
import pytest
from rich.console import Console

from admm4pop_cli import Settings, load, solve
from admm4pop_cli.formats.schemas import schema_text
from admm4pop_cli.report.summary import print_summary

KEYS = ["=1+1", "Orléans, Loiret", 'the "old" mill', "007"]
MODEL = {
    "parameters": {"wanted": dict(zip(KEYS, [1, 2, 3, 4], strict=True))},
    "sets": {"sites": KEYS},
    "variables": {"x": {"over": ["sites", "1..2"]}, "s": {"type": "spin"}},
    "minimize": "sum((x[p, t] - t*wanted[p])^2 for p in sites, t in 1..2) + max(s, -2s) + 1/(3 + s)",
    "constraints": {"cap": "abs(x[p, 2]) <= 7 for p in sites"},
    "expect": {
        "objective": 2.25,
        "solution": {"x": {"=1+1": [1, 2]}, "x[Orléans, Loiret,2]": 4, "x[7,2]": 7},
    },
}
SOLUTION = dict(zip(KEYS, [[1, 2], [2, 4], [3, 6], [4, 7]], strict=True))


@pytest.fixture
def model(write):
    return write("sites.json", json.dumps(MODEL))


def assert_is_solution(values):
    assert list(values) == KEYS
    assert np.array(list(values.values())) == pytest.approx(np.array(list(SOLUTION.values())), abs=1e-5)


def test_the_json_result(invoke, model):
    jsonschema.validate(MODEL, json.loads(schema_text("problem")))
    result = json.loads(invoke("solve", model).stdout)
    jsonschema.validate(result, json.loads(schema_text("result")))
    assert_is_solution(result["solution"]["x"])
    assert [row["name"] for row in result["constraints"]] == [f"cap[{key}]" for key in KEYS]


def test_the_csv_result(invoke, model):
    rows = list(csv.reader(invoke("solve", model, "--format", "csv").stdout.splitlines()))
    assert [name for name, _ in rows[1::2]] == [*(f"x[{key},1]" for key in KEYS), "s"]


def test_check_compares_entries_by_key(invoke, model, write):
    assert invoke("check", model).exit_code == 0
    wrong = write("wrong.json", json.dumps(MODEL | {"expect": {"solution": {"x[007,1]": 5}}}))
    assert "x[007,1] = 4, expected 5" in json.loads(invoke("check", wrong).stdout)["problems"][0]["detail"]


def test_a_sweep_sets_entries(invoke, model, write):
    write("t.csv", '"wanted[Orléans, Loiret]",wanted[=1+1]\n2,1\n3,0\n')
    rows = list(
        csv.DictReader(invoke("sweep", model, "--table", "t.csv", "--set", "wanted[7]=4").stdout.splitlines())
    )
    assert_is_solution(json.loads(rows[0]["x"]))
    assert json.loads(rows[1]["x"])["Orléans, Loiret"] == pytest.approx([3, 6])


def test_a_warm_start_goes_by_key(invoke, model, write):
    invoke("solve", model, "--set", "wanted[=1+1]=1", "-o", "first.json")
    other = load(model, {"sites": [KEYS[2], "new", KEYS[0]], "wanted": {"new": 0, KEYS[0]: 1, KEYS[2]: 3}})
    start = solve(other, Settings(warm_start="first.json")).problem.start
    assert start == pytest.approx([3, 6, np.nan, np.nan, 1, 2, 1], nan_ok=True, abs=1e-5)


@pytest.mark.parametrize("target", ["new.yaml", "new.json", "new.pip"])
def test_a_converted_model_has_the_same_optimum(invoke, model, target):
    assert invoke("convert", model, target).exit_code == 0
    result = solve(target)
    assert (result.status, result.objective) == ("solved", pytest.approx(2.25))
    if not target.endswith("pip"):
        assert_is_solution(result.solution["x"])
        assert result.problem.expect == load(model).expect


def test_reformulate_says_what_each_hidden_variable_is(invoke, model):
    meanings = [
        tuple(entry.values()) for entry in json.loads(invoke("reformulate", model).stdout)["variables"]
    ]
    assert {("variable", "(s + 1)/2"), ("hidden", "max(s, -2*s)"), ("hidden", "(3 + s)^-1")} <= set(meanings)


@pytest.mark.parametrize("width", [30, 60, 140])
def test_the_summary_fills_its_width_and_points_to_the_output(model, samples, width):
    def summary(path):
        console = Console(file=io.StringIO(), width=width, markup=False)
        print_summary(solve(path, Settings(starts=1)), console)
        return console.file.getvalue()

    long = summary(samples / "paper-experiment-2.yaml")
    values = next(line for line in long.splitlines() if line.startswith("y[1..500]"))
    assert width - 12 < len(values.rstrip()) <= width and "-o result.json" in long
    assert width < 60 or "Orléans, Loiret  2  4" in summary(model)

"""The values of definitions, in results, in Python, in the summary and in `expect`."""

import json
import math

import jsonschema
import pytest
from rich.console import Console

from admm4pop_cli import InputError, Solver, load, solve
from admm4pop_cli.formats.schemas import schema_text
from admm4pop_cli.report.summary import print_summary

MODEL = {
    "parameters": {"a": 2},
    "sets": {"k": ["up", "down"]},
    "variables": {"x": {"over": "k", "lower": {"up": "a", "down": 0}}, "y": {"size": 2, "lower": 1}},
    "define": {
        "total": "sum(twice) + sum(y)",
        "twice": "2*x",
        "grid": "x[i] + j*y[j] for i in k, j in 1..2",
        "lower": "y[i] + j for i in 1..2, j in 1..i",
        "late": "t*y[1] for t in 2..3",
        "none": "y[i] for i in 1..2 if i > 2",
        "ratio": 'x["up"]/x["down"]',
        "root": "sqrt(-y[1])",
        "fixed": "[a^2, 1]",
    },
    "minimize": "total",
}
VALUES = {
    "total": 6,
    "twice": {"up": 4, "down": 0},
    "grid": {"up": [3, 4], "down": [1, 2]},
    "lower": {"1": {"1": 2}, "2": {"1": 2, "2": 3}},
    "late": {"2": 2, "3": 3},
    "none": {},
    "ratio": None,
    "root": None,
    "fixed": [4, 1],
}


def test_the_json_result_and_python(invoke, write):
    document = json.loads(invoke("solve", write("p.json", json.dumps(MODEL))).stdout)
    jsonschema.validate(document, json.loads(schema_text("result")))
    assert list(document["definitions"].items()) == list(VALUES.items())
    assert document["reduced_costs"] == {"x": {"up": 2, "down": 2}, "y": [1, 1]}
    found = solve(MODEL).definitions
    assert math.isnan(found["ratio"]) and found | {"ratio": None, "root": None} == VALUES


def test_they_follow_the_parameters_of_each_solve():
    solver = Solver(MODEL)
    for a, result in [(a, solver.solve({"a": a})) for a in (3, 5, 4)]:
        assert (result.definitions["fixed"], result.definitions["total"]) == ([a**2, 1], 2 * a + 2)


def test_the_summary_shows_them():
    console = Console(record=True, width=100, markup=False)
    print_summary(solve(MODEL), console)
    lines = [" ".join(line.split()) for line in console.export_text().splitlines()]
    assert {"total 6", "twice[2 keys] up: 4 down: 0", "lower[3 keys] 1,1: 2 2,1: 2 2,2: 3", "ratio -"} < set(
        lines
    )


@pytest.mark.parametrize(
    ("expected", "detail"),
    [
        (
            {"total": 6, "twice": {"up": 4}, "grid[down, 2]": 2, "lower": [[2, 0], [2, 3]], "fixed": [4, 1]},
            "",
        ),
        ({"late": {"3": 3.5}}, "late[3] = 3, expected 3.5"),
        ({"ratio": 1}, "ratio has no value, expected 1"),
    ],
)
@pytest.mark.parametrize("key", ["definitions", "solution"])
def test_check_compares_them(invoke, write, key, expected, detail):
    done = invoke("check", write("p.json", json.dumps(MODEL | {"expect": {key: expected}})), "--jobs", 1)
    assert (done.exit_code, json.loads(done.stdout)["problems"][0]["detail"]) == (bool(detail), detail)


@pytest.mark.parametrize(("name", "words"), [("totl", "Did you mean 'total'"), ("lower[1,2]", "no entry")])
def test_an_unknown_one_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        load(MODEL | {"expect": {"definitions": {name: 1}}})

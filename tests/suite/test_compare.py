import json
from pathlib import Path

import pytest

from admm4pop_cli import InputError
from admm4pop_cli.model.problem import Expectation
from admm4pop_cli.suite.baseline import Record, baseline_text, match_records, read_baseline
from admm4pop_cli.suite.compare import against_expectation, against_record, slowdown
from admm4pop_cli.suite.jobs import Answer

SOLUTION = {"y[2]": 2.0, "x": 1.0, "y": [1.0, 2.0], "lost": None}


def answer(objective=100.0, status="solved", **more):
    return Answer(status=status, message="", objective=objective, solution=SOLUTION, **more)


def verdicts(findings):
    return [finding.verdict for finding in findings]


@pytest.mark.parametrize(
    ("found", "expect", "sense", "expected"),
    [
        (answer(100.009), {"objective": 100}, "minimize", []),
        (answer(100.011), {"objective": 100}, "minimize", ["failed"]),
        (answer(100.011), {"objective": 100}, "maximize", ["improved"]),
        (answer(9e-5), {"objective": 0}, "minimize", []),
        (answer(-1), {"objective": 0}, None, ["failed"]),
        (answer(None), {"objective": 0}, "minimize", ["failed"]),
        (answer(1, "unsolved"), {"objective": 100}, "minimize", ["failed"]),
        (answer(1, "feasible"), {}, "minimize", ["failed"]),
        (answer(1, "feasible"), {"status": ("solved", "feasible")}, "minimize", []),
        (answer(1), {"objective": 100, "solution": {"x": 5}}, "minimize", ["improved"]),
        (answer(), {"objective": 100, "solution": {"x": 5}}, "minimize", ["failed"]),
        (answer(), {"solution": {"y": [1, 2], "y[2]": 2}}, "minimize", []),
        (answer(), {"solution": {"y": 1}}, "minimize", ["failed"]),
        (answer(), {"solution": {"lost": 0}}, "minimize", ["failed"]),
        (answer(), {"solution": {"y": [1, 2, 3], "z": 0, "y[0]": 2}}, "minimize", ["broken"] * 3),
        (answer(), {"certified": True}, "minimize", ["failed"]),
        (answer(certified=True), {"certified": True}, "minimize", []),
    ],
)
def test_against_an_expect_block(found, expect, sense, expected):
    assert verdicts(against_expectation(found, Expectation(**expect), sense)) == expected


@pytest.mark.parametrize(
    ("before", "now", "expected"),
    [
        ("solved", answer(), []),
        ("solved", answer(101), ["failed"]),
        ("solved", answer(99, "feasible"), ["failed", "improved"]),
        ("feasible", answer(101), ["improved", "failed"]),
        ("unsolved", answer(500), ["improved"]),
        ("unsolved", answer(500, "unsolved"), []),
        ("unsolved", answer(None, "infeasible"), ["improved"]),
        ("infeasible", answer(), ["failed"]),
        ("solved", answer(-1e20, "unbounded"), ["failed"]),
    ],
)
def test_against_a_baseline(before, now, expected):
    record = Record(before, 100.0, False, 1.0)
    assert verdicts(against_record(now, record, Expectation(), "minimize")) == expected


def test_a_small_loss_of_time_is_noise():
    assert slowdown(answer(seconds=0.05), Record("solved", 1, False, 0.001)) is None
    assert slowdown(answer(seconds=3.0), Record("solved", 1, False, 1.0)) == 3


@pytest.mark.parametrize(
    ("root", "names", "expected"),
    [
        ("/moved", ["a.yaml", "sub/a.yaml"], {"a.yaml": "a.yaml", "sub/a.yaml": "sub/a.yaml"}),
        ("/suite/sub", ["a.yaml"], {"a.yaml": "sub/a.yaml"}),
        ("/suite", ["new/a.yaml", "a.yaml", "b.yaml"], {"a.yaml": "a.yaml"}),
    ],
)
def test_records_find_their_files(root, names, expected):
    recorded = dict.fromkeys(["a.yaml", "sub/a.yaml"])
    assert match_records(recorded, {name: Path(root, name) for name in names}) == expected


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"kind": None}, "not a baseline"),
        ({"problems": {"a": {"status": "solved", "objective": "1"}}}, "damaged"),
        ({"problems": {"a": {"status": "solved", "objective": float("nan")}}}, "damaged"),
        ({"problems": {"a": {"status": "solved"}}}, "damaged"),
    ],
)
def test_a_bad_baseline_is_refused(write, change, cause):
    path = write("b.json", json.dumps(json.loads(baseline_text({})) | change))
    with pytest.raises(InputError, match=cause):
        read_baseline(str(path))

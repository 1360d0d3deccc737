"""A benchmark is only as good as its judge, and as the models that it hands to the peers."""

import math

import numpy as np
import pytest

from admm4pop_cli.formats.load import problem_from_text
from benchmarks import solvers
from benchmarks.judge import is_feasible
from benchmarks.performance_profile import time_ratios
from benchmarks.starts import origin_then_random
from benchmarks.trials import Answer, Case, Trial, attempt

JUDGED = (
    "variables: {x: {upper: 5}, y: , n: {type: integer}}\nmaximize: x\nconstraints: [1000*x - 1000*y == 0]"
)
PEERS = {"ipopt": solvers.ipopt(origin_then_random(3), time_limit=60), "scip": solvers.scip(time_limit=60)}


@pytest.mark.parametrize(
    ("point", "feasible"),
    [
        ([1, 1, 0], True),
        ([1, 1 + 5e-7, 0], True),  # off by 5e-4, against terms of 1000
        ([1, 1 + 5e-6, 0], False),
        ([0, 5e-7, 0], False),
        ([5.001, 5.001, 0], False),
        ([1, 1, 0.5], False),
        ([1, math.nan, 0], False),
    ],
)
def test_feasibility_is_relative_to_the_largest_term(point, feasible):
    assert is_feasible(problem_from_text(JUDGED), np.array(point, float)) is feasible


@pytest.mark.parametrize(
    ("point", "feasible", "right"),
    [
        ([4, 4, 0], True, True),
        ([5, 5, 0], True, True),
        ([3.99, 3.99, 0], True, False),
        ([5, 0, 0], False, False),
    ],
)
def test_the_point_is_judged_and_not_the_solvers_claim(point, feasible, right):
    case = Case("case", problem_from_text(JUDGED), best_known=4)
    trial, _ = attempt(case, "boaster", lambda _: Answer(np.array(point, float), "optimal", 1.0))
    assert (trial.feasible, trial.right) == (feasible, right)


def test_a_crash_is_a_wrong_answer_and_is_reported(capsys):
    trial, _ = attempt(Case("case", problem_from_text(JUDGED), 4), "broken", lambda _: 1 / 0)
    assert (trial.status, trial.right) == ("crashed", False)
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize(
    ("text", "solution"),
    [
        ("variables: [x]\nminimize: (x - 3)^2 + 1", [3]),
        (
            "variables: {x: {lower: 0}, y: {lower: 0}}\nmaximize: x^2*y\nconstraints: [1 <= x + y <= 3]",
            [2, 1],
        ),
        (
            "variables: {x: {lower: 2, upper: 9}, y: }\nminimize: y\nconstraints: [((x-1)^2 + 1)^3 == y+2]",
            [2, 6],
        ),
        ("variables: [x]\nconstraints: [2*x == 1]", [0.5]),
    ],
)
def test_a_peer_gets_the_same_problem(peer, text, solution, capfd):
    assert PEERS[peer](problem_from_text(text)).point == pytest.approx(solution, abs=2e-3)
    assert capfd.readouterr().out == ""


def test_scip_keeps_integers_whole():
    problem = problem_from_text("variables: {n: {type: integer}}\nminimize: (n - 2.4)^2")
    assert PEERS["scip"](problem).point == pytest.approx([2])


def test_a_fast_wrong_answer_sets_no_pace_in_the_profile():
    def trials(*runs):
        return [Trial("", 1, "", "", 0, shortfall, seconds, seconds) for shortfall, seconds in runs]

    ratios = time_ratios({"a": trials((0, 2), (0, 6), (1, 1)), "b": trials((1, 0.1), (0, 2), (1, 1))})
    assert {label: own.tolist() for label, own in ratios.items()} == {"a": [1, 3], "b": [1]}


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_takes_a_problem_in_one_variable(peer):
    problem = problem_from_text("variables: {x: {lower: 0, upper: 3}}\nminimize: x^4 + x^2 - 6x")
    assert PEERS[peer](problem).point == pytest.approx([1], abs=1e-3)

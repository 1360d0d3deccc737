"""The entry point: what it does once, and what it logs."""

import re

import pytest
from solving import problem

from admm4pop_cli import Settings
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.solver import preparation
from admm4pop_cli.solver.driver import run_solver

CIRCLE = ("x y", "max 1000x + 1000y", "x^2 + y^2 == 2")
WELLS = (
    {"x": {"size": 150, "lower": -2, "upper": 2}},
    "min sum(x[i]^4 - x[i]^2 + 0.1x[i]*x[i+1] for i in 1..149)",
)


def log_of(parts, proposer="admm", **settings):
    lines = []
    run_solver(problem(*parts), Settings(**settings), Monitor(log=lines.append), proposer=proposer)
    return lines


@pytest.mark.parametrize("settings", [{}, {"no_polish": True}, {"algorithm": "paper"}])
def test_the_problem_is_prepared_once(settings, monkeypatch):
    calls, prepare = [], preparation.prepare
    monkeypatch.setattr(preparation, "prepare", lambda *arguments: calls.append(1) or prepare(*arguments))
    result = run_solver(problem("x y", "min x^2 + y^2", "x*y == 1"), Settings(certify=True, **settings))
    assert len(calls) == 1 and result.bound == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("proposer", ["admm", "raw"])
def test_the_log_has_a_line_for_each_start(proposer):
    starts = [line for line in log_of(CIRCLE, proposer, starts=20) if line.startswith("start")]
    assert sorted(int(re.match(r"start (\d+):", line)[1]) for line in starts) == list(range(1, 21))
    assert all(re.search(rf"proposer {proposer}\b.*, cost \d.*, end \w", line) for line in starts)


def test_the_logs_iterations_end_at_the_answer_in_the_users_units():
    lines = log_of(CIRCLE, starts=1)
    heading = next(line for line in lines if line.lstrip().startswith("iter")).split()
    rows = [
        dict(zip(heading, map(float, line.split()), strict=True))
        for line in lines
        if line[:6].strip().isdigit()
    ]
    assert {"objective", "infeasibility", "mu", "regularization", "step"} <= set(heading)
    assert [row["iter"] for row in rows] == list(range(len(rows)))
    assert rows[-1]["objective"] == pytest.approx(2000) and rows[-1]["infeasibility"] < 1e-8
    assert rows[0]["step"] == 0 < rows[-1]["step"] <= 1


def test_the_log_does_not_depend_on_the_jobs():
    assert log_of(WELLS, starts=40, jobs=1) == log_of(WELLS, starts=40, jobs=3)


def test_the_log_names_the_move_that_found_the_integers():
    lines = log_of(
        ({"n": {"type": "integer", "lower": 0, "upper": 9}, "x": {}}, "min (x - 2.6)^2 + (x - n)^2"), starts=1
    )
    assert re.search(r"start 1: proposer admm\+(rounding|dive)", "\n".join(lines))

"""`--all`: the list of solutions, and when it is called complete."""

import csv
import io
import itertools
import math

import numpy as np
import pytest
from random_systems import check_all_solutions
from rich.console import Console
from solving import problem, solved

from admm4pop_cli import Settings, solve
from admm4pop_cli.certify import solutions
from admm4pop_cli.report.results import ResultFiles
from admm4pop_cli.report.summary import print_summary
from admm4pop_cli.solver.certification import all_solutions

LINE, SQUARE = {"x": (-10, 10)}, {"x": (-3, 3), "y": (-3, 3)}
WHOLE = {"type": "integer", "lower": 0, "upper": 13}
HALF = math.sqrt(0.5)


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(solutions, "WORK_WITHOUT_HOPE", 0.05)
    monkeypatch.setattr(all_solutions, "DEFAULT_WORK", 0.5)


def points_of(result):
    return np.array([each.point for each in result.minima])


@pytest.mark.parametrize(
    ("variables", "rows", "expected"),
    [
        (LINE, ["(x - 1)*(x - 1.0000001)*(x + 2) == 0"], [[-2], [1], [1.0000001]]),
        (LINE, ["sin(x) == 0"], [[k * math.pi] for k in range(-3, 4)]),
        (LINE, ["sin(x) == 0", "x^2 >= 10", "x <= 7"], [[k * math.pi] for k in (-3, -2, 2)]),
        (LINE, ["1/x + x == 2.5"], [[0.5], [2]]),
        (LINE, ["abs(abs(x) - 2) == 1"], [[-3], [-1], [1], [3]]),
        (LINE, ["max(x, -2*x) == 4"], [[-2], [4]]),
        ({"x": (0, 1)}, ["x*(1 - x)*(x - 0.3) == 0"], [[0], [0.3], [1]]),
        ({"x": (0, 1)}, ["(x - 1e-12)*(x - 2e-12) == 0"], [[1e-12], [2e-12]]),
        ("x y", ["x^2 + y^2 == 1", "x == y"], [[-HALF, -HALF], [HALF, HALF]]),
        (SQUARE, ["x^2 + y^2 == 5", "x*y == 2", "x + y == 3"], [[1, 2], [2, 1]]),
        ({"x": (-3, 3), "y": (2, 2)}, ["x^2 == 2*y"], [[-2, 2], [2, 2]]),
        ({"m": WHOLE, "n": WHOLE}, ["m^2 + n^2 == 169"], [[0, 13], [5, 12], [12, 5], [13, 0]]),
        ({"n": WHOLE, "x": (0, 1.5)}, ["x^2 == n - 0.75"], [[1, 0.5], [2, 1.25**0.5], [3, 1.5]]),
        ("x y", ["x^2 == 1", "y^2 == 1"], list(itertools.product((-1, 1), repeat=2))),
    ],
)
def test_complete_lists(variables, rows, expected):
    result = solved(variables, None, *rows, all=True)
    assert result.complete is result.to_dict()["complete"] is True
    assert points_of(result) == pytest.approx(np.array(expected), rel=1e-10, abs=1e-20)


@pytest.mark.parametrize(
    ("variables", "rows", "words", "some"),
    [
        (LINE, ["(x - 1)^2*(x + 2) == 0"], "multiple root", [[-2], [1]]),
        (SQUARE, ["x^2 + y^2 == 1"], "curve", []),
        (SQUARE, ["(x - y)*(x - 2) == 0", "(x - y)*(y + 1) == 0"], "curve", [[2, -1]]),
        (SQUARE, ["x + y <= 1"], "region", []),
        ("x", ["sin(x) == 0"], "there may be others", [[0]]),
    ],
)
def test_lists_that_are_not_complete(variables, rows, words, some):
    result = solved(variables, None, *rows, all=True)
    assert result.complete is False and words in result.message
    assert all(np.abs(points_of(result) - point).max(axis=1).min() < 1e-4 for point in some)


def test_the_work_limit_leaves_what_was_found():
    result = solved({"x": (1, 1e9)}, None, "sin(x) == 0", all=True)
    assert result.complete is False and np.abs(np.sin(points_of(result))).max() < 1e-6


def test_no_solutions():
    result = solve(problem(SQUARE, None, "x^2 + y^2 == 1", "x*y == 0.6"), Settings(all=True))
    assert result.complete and not result.minima and result.status in ("infeasible", "unsolved")


def test_with_an_objective_every_minimum_found_is_listed():
    parts = {"x": (0, 200)}, "min cos(x) + x/1000"
    result = solved(*parts, all=True, starts=400)
    assert len(result.minima) > 20 and result.complete is False and not result.minima_truncated
    assert solved(*parts, starts=1).complete is None


def test_the_summary_and_the_tables_show_them_all(tmp_path):
    result, screen = solved(LINE, None, "x^3 - 7*x == 6", all=True), io.StringIO()
    print_summary(result, Console(file=screen, width=100))
    assert "3 solutions" in screen.getvalue() and "1  -2\n2  -1\n3   3\n" in screen.getvalue()
    ResultFiles(result.problem, None, "json", str(tmp_path), lists_all=True).write(result, False)
    header, *rows = csv.reader((tmp_path / "solutions.csv").read_text("utf-8-sig").splitlines())
    assert header == ["solution", "x"]
    assert np.array(rows, dtype=float) == pytest.approx(np.array([[1, -2], [2, -1], [3, 3]]))


def test_no_complete_list_lacks_a_root_that_newtons_method_finds():
    assert sum(map(check_all_solutions, range(40))) >= 25


@pytest.mark.parametrize("far", [-300, 40_000])
def test_the_default_search_finds_a_far_solution(far):
    rows = f"(x - 1)*(x + 2)*(x - {far}) == x*y - x^3", "y == x^2"
    result = solved("x y", "min x" if far < 0 else "max x", *rows)
    assert result.objective == pytest.approx(far)

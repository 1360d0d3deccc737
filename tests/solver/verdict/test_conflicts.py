"""What is said of a problem without a feasible point."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.formats.load import problem_from_text

PLANTS = """
variables: {make: {size: 4, lower: 0, upper: 8}}
minimize: sum(make[i]^2 for i in 1..4)
constraints:
  floor: make[i] + make[4] >= 3 for i in 1..3
  orders: make[1] + make[2] + make[3] >= 16
  mixer: make[1]*make[4] <= 50
  line: make[1] + make[2] <= 7
"""


@pytest.mark.parametrize("flags", [{}, {"certify": True}, {"no_polish": True}])
def test_the_conflict_is_named_and_no_objective_is_given(flags):
    result = solve(problem_from_text(PLANTS), Settings(**flags))
    assert result.to_dict()["conflict"] == ["orders", "line", "make[3].upper"]
    assert "orders, line and make[3].upper cannot hold together" in result.message
    assert math.isnan(result.objective) and result.to_dict()["objective"] is None


def test_innocent_rows_hold_at_the_point_that_is_returned():
    rows = solve(problem_from_text(PLANTS)).to_dict()["constraints"]
    assert {row["name"] for row in rows if row["violation"] > 1e-3} <= {"orders", "line"}


def test_the_summary_names_the_conflict(capsys):
    from admm4pop_cli.report.summary import print_summary
    from admm4pop_cli.report.terminal import make_console

    print_summary(solve(problem_from_text(PLANTS)), make_console())
    shown = capsys.readouterr().out
    assert "orders, line, make[3].upper" in shown and "objective" not in shown


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_a_linear_conflict_is_irreducible(seed):
    random = np.random.default_rng(seed)
    matrix, limit = random.integers(-5, 6, (14, 3)), random.integers(-9, 2, 14)

    def is_feasible(rows):
        return not rows or linprog(np.zeros(3), matrix[rows], limit[rows], bounds=(None, None)).status == 0

    rows = (f"{a}*x + {b}*y + {c}*z <= {side}" for (a, b, c), side in zip(matrix, limit, strict=True))
    result = solve(problem("x y z", None, *rows), Settings(starts=8))
    assert (result.conflict is None) == is_feasible(list(range(14)))
    conflict = [int(name[1:]) - 1 for name in result.conflict or ()]
    assert not conflict or not is_feasible(conflict)
    assert all(is_feasible([row for row in conflict if row != left_out]) for left_out in conflict)


def test_a_conflict_that_only_the_moment_relaxation_shows():
    pytest.importorskip("clarabel")
    rows = "x + w <= 9", "x^2 + y^2 + z^2 == 1", "w*y <= 4", "x*y + y*z + x*z <= -0.6"
    assert solve(problem("x y z w", None, *rows), Settings(certify=True, starts=8)).conflict == ["c2", "c4"]


def test_bounds_with_no_whole_number_between():
    model = problem({"x": (0, 1), "n": {"type": "integer", "lower": 0.2, "upper": 0.8}}, "min n", "x >= 0.5")
    assert solve(model).conflict == ["n.lower", "n.upper"]


def test_without_a_proof_the_rows_that_resist_are_named():
    rows = "x + w <= 9", "x^2 + y^2 + z^2 == 1", "w - y >= -7", "x*y + y*z + x*z <= -0.6"
    result = solve(problem("x y z w", "min w^2", *rows), Settings(starts=8))
    resisting = result.message.partition("least violating point")[2]
    assert (result.status, result.conflict) == ("unsolved", None)
    assert [name in resisting for name in ("c1", "c2", "c3", "c4")] == [False, True, False, True]


def test_the_least_violating_point_switches_on_what_helps():
    variables = {"x": (0, None), "y": (0, None), "a": {"type": "binary"}, "b": {"type": "binary"}}
    result = solve(problem(variables, "min a + b", "x <= 10a", "y <= 10b", "x + y >= 25"))
    assert result.status == "infeasible" and result.constraint_violations.sum() == pytest.approx(5, abs=1e-4)

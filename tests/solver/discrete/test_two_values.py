"""Rows such as s^2 == 1 make their variable discrete."""

import itertools

import numpy as np
import pytest
from solving import problem

from admm4pop_cli import Solver, solve
from admm4pop_cli.reformulate.two_values import TwoValued

WEIGHTS = np.triu(np.random.default_rng(0).integers(-5, 9, (9, 9)), 1)


@pytest.mark.parametrize(
    ("row", "values"),
    [
        ("x^2 == 1", (-1, 1)),
        ("(x - 1)*(x + 1) == 0", (-1, 1)),
        ("x*(x - 1) == 0", (0, 1)),
        ("3*x == 3*x^2", (0, 1)),
    ],
)
def test_the_optimum_is_certified_and_the_rows_have_multipliers(row, values):
    written = problem({"x": {"size": 9}}, "max x @ W @ x - sum(x)", row, parameters={"W": WEIGHTS.tolist()})
    best = max(x @ WEIGHTS @ x - x.sum() for x in np.array(list(itertools.product(values, repeat=9))))
    for result in (solve(written), Solver(written).solve()):
        assert (result.objective, result.certified, result.problem) == (best, True, written)
        step = 1e-6 * np.eye(9)
        slopes = [
            np.subtract(np.r_[written.evaluate(result.point + h)], np.r_[written.evaluate(result.point - h)])
            / 2e-6
            for h in step
        ]
        assert np.array(slopes) @ np.r_[1, -result.multipliers] == pytest.approx(np.zeros(9), abs=1e-5)


@pytest.mark.parametrize(
    "row",
    ["x^2 == 2", "x^2 <= 1", "x*y == 1", "x^3 == x", "x*(y - 1) == 0", "x^2 - x^2 + x == 1", "x^4 == 1"],
)
def test_other_rows_are_left_alone(row):
    assert TwoValued.find(problem("x y", "min x", row)) is None


def test_a_conflict_names_the_row_and_not_a_bound_that_nobody_wrote():
    result = solve(problem("x y z", "min y^2", "x^2 == 1", "x >= 2", "z^2 == 1"))
    assert (result.status, sorted(result.conflict)) == ("infeasible", ["c1", "c2"])

"""A problem that the linear relaxation refutes is not searched to the end."""

import pytest
from solving import problem

from admm4pop_cli import Settings, Solver, core, solve
from admm4pop_cli.solver.search import refutation

# These add up to 0 >= 3, which the propagation of bounds is too slow to show.
CYCLE = "x - y >= 1", "y - z >= 1", "z - x >= 1"
BOX = dict.fromkeys("xyz", (-1e4, 1e4))


@pytest.mark.parametrize("objective", [None, "min x", "min x*y*z"])
@pytest.mark.parametrize("settings", [Settings(), Settings(starts=1000)])
def test_linear_rows_are_refuted_after_one_batch(objective, settings):
    cycle = problem(BOX, objective, *CYCLE)
    for result in (solve(cycle, settings), Solver(cycle, settings).solve()):  # `range` takes the second way
        assert (result.status, len(result.conflict)) == ("infeasible", 3)
        assert result.details["starts"] <= core.LANES


@pytest.mark.parametrize("kind, row", [("integer", "x + 2*y <= 7"), ("continuous", "x*y + z^2 >= 1")])
def test_other_rows_are_refuted_after_a_few(kind, row):
    result = solve(problem(BOX | {"x": {"type": kind, "lower": -1e4, "upper": 1e4}}, "min x", *CYCLE, row))
    assert result.status == "infeasible"
    assert result.details["starts"] <= refutation.STARTS_BEFORE_PROOF + core.LANES


def test_a_feasible_problem_is_spared_the_proof(monkeypatch):
    monkeypatch.setattr(refutation, "by_linear_relaxation", None)
    assert solve(problem("x y z", "min x^2 + y^2 + z^2", *CYCLE[1:])).status == "solved"

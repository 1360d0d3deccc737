"""A whole solve from one large start, whose z-update is split across threads."""

import numpy as np

from admm4pop_cli import Settings, solve
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.solver.admm.runner import AdmmRunner

LARGE = """
variables: {x: {size: 30001}, y: {size: 30001}}
minimize: sum(x[i]^2 + y[i]^2 for i in 1..30001)
constraints: ["x[i]*y[i] == 4 for i in 1..30001"]
"""
STEPS = 8


def test_splitting_a_start_changes_nothing(monkeypatch):
    threads, own = [], AdmmRunner.run
    monkeypatch.setattr(AdmmRunner, "run", lambda *given: threads.append(given[5]) or own(*given))
    problem = problem_from_text(LARGE)
    # Without `max_iter`, a problem of this size goes straight to the local solver.
    alone, split = (solve(problem, Settings(starts=1, jobs=jobs, max_iter=STEPS)) for jobs in (1, 2))
    assert threads == [1, 2]
    assert len(split.history) == STEPS and split.history[:, -1].all()  # only ADMM's steps have a rho
    np.testing.assert_array_equal(alone.history, split.history)
    np.testing.assert_array_equal(alone.point, split.point)
    np.testing.assert_allclose(np.abs(split.point), 2, rtol=1e-6)

"""Feasible points far from the origin are not lost."""

from dataclasses import replace

import numpy as np
import pytest
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.reformulate import prepare
from admm4pop_cli.solver.search import search

FAR_WELL = ({"x": {"start": 9e4}}, "min 3e-20 x^4 - 4e-15 x^3")  # least at x = 1e5, where it is -1


@pytest.fixture(autouse=True)
def without_scaling(monkeypatch):
    """As in a problem whose data do not tell how large its variables get."""
    monkeypatch.setattr(prepare, "variable_scales", lambda flat, *_: np.ones(flat.size))


def test_a_far_minimum_is_chased_after_the_routine_chases_are_used_up(monkeypatch):
    monkeypatch.setattr(search, "STOPPING", replace(search.STOPPING, routine_chases=0))
    chases, chase = [], search.chase
    monkeypatch.setattr(search, "chase", lambda *arguments: chases.append(1) or chase(*arguments))
    result = solve(problem(*FAR_WELL), Settings(starts=1))
    assert chases and (result.status, result.objective) == ("solved", pytest.approx(-1, abs=1e-4))


def test_a_far_point_that_there_is_no_time_to_chase_is_still_feasible(monkeypatch):
    settle = search.Search._settle_runaways
    monkeypatch.setattr(
        search.Search, "_settle_runaways", lambda own: own._monitor.interrupt() or settle(own)
    )
    result = solve(problem(*FAR_WELL), Settings())
    assert (result.status, result.objective) == ("feasible", pytest.approx(-1, abs=1e-4))

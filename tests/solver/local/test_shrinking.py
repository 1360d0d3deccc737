"""Local solves on what fixed integers leave of a problem."""

import numpy as np
import pytest
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.local.candidate import Candidate, Origin
from admm4pop_cli.solver.local.options import SHRINKING
from admm4pop_cli.solver.local.shrinking import finish_shrunk
from admm4pop_cli.solver.local.solver import LocalSolver

COUNT, NEED = 150, 6


def plants(fixed, curved):
    """An open plant's output equals its load, by two inequalities. A closed one has neither."""
    each = f"for i in 1..{COUNT}"
    sized = {"size": COUNT, "lower": 0, "upper": 8}
    return problem(
        {"load": sized, "output": sized, "open": {"size": COUNT, "type": "binary"}},
        "min f @ open + q @ load^2",
        f"sum(output) == {NEED}",
        f"output[i] <= 7*open[i] {each}",
        f"output[i] - load[i] <= 9*(1 - open[i]) {each}",
        f"load[i] - output[i] <= 9*(1 - open[i]) {each}",
        parameters={"f": fixed.tolist(), "q": curved.tolist()},
    )


def finished(is_open, curved):
    local = LocalSolver(prepare(plants(np.ones(COUNT), curved)), 1e-6)
    assert len(local.flat.rows.symbol) >= SHRINKING.least_factors
    start = local.prepared.reduce_point(np.concatenate([np.ones(2 * COUNT), is_open]))
    return local.prepared, finish_shrunk(local, Candidate(start, Origin("given")), Monitor().observer)


@pytest.mark.parametrize("seed", range(3))
def test_the_open_plants_share_the_need_at_one_marginal_cost(seed):
    random = np.random.default_rng(seed)
    curved, is_open = random.uniform(0.5, 2, COUNT), random.permutation(COUNT) < 5
    prepared, attempt = finished(is_open, curved)
    price = 2 * NEED / (is_open / curved).sum()
    assert attempt.is_minimum
    assert prepared.restore_point(attempt.point)[:COUNT] == pytest.approx(
        is_open * price / 2 / curved, abs=1e-3
    )
    multipliers = prepared.flattened_multipliers(prepared.stages(attempt.point), attempt.multipliers)
    assert prepared.users_multipliers(multipliers)[0] == pytest.approx(price, rel=1e-6)


def test_integers_that_leave_no_point_cost_no_iteration():
    _, attempt = finished(np.zeros(COUNT), np.ones(COUNT))
    assert (attempt.feasible, attempt.end, len(attempt.trace)) == (False, "locally_infeasible", 0)


def test_a_search_with_them_opens_the_cheapest_plant_and_prices_the_need():
    fixed, curved = np.random.default_rng(0).uniform(1, 9, COUNT), 0.001
    result = solve(plants(fixed, np.full(COUNT, curved)), Settings(starts=20))
    assert result.status == "solved"
    assert result.objective == pytest.approx(fixed.min() + curved * NEED**2)
    assert result.multipliers[0] == pytest.approx(2 * curved * NEED, rel=1e-3)

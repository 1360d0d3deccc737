"""Successive linear programming, called directly."""

import numpy as np
import pytest
from networks import Pooling
from solving import UNWATCHED, local_solver

from admm4pop_cli.execution.monitor import Observer
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.local.candidate import Candidate, Origin
from admm4pop_cli.solver.local.linear_steps import finish_by_linear_steps
from admm4pop_cli.solver.local.solver import LocalSolver


def walk(local, point, observer=UNWATCHED):
    candidate = Candidate(np.asarray(point, dtype=float), Origin("a test"), options=None)
    return finish_by_linear_steps(local, candidate, observer, lacks_feasible_point=True)


def pooling_walk(seed, observer=UNWATCHED):
    network = Pooling(seed, inputs=6, pools=3, products=4, qualities=2)
    local = LocalSolver(prepare(network.problem()), feasibility_tol=1e-6)
    end = walk(local, np.random.default_rng(seed).random(local.flat.size), observer)
    solution = local.prepared.original.problem.named(local.prepared.restore_point(end.point))
    return end, *network.profit_and_violation(solution), network


@pytest.mark.parametrize("seed", range(5))
def test_a_random_point_of_a_pooling_network_becomes_feasible(seed):
    end, profit, violation, network = pooling_walk(seed)
    assert end.feasible and violation < 1e-4
    assert 0 < profit <= network.profit_without_pools() + 1e-3


def test_a_stop_does_not_lose_the_first_feasible_point():
    lines = []
    observer = Observer(lambda *_: sum("radius 2.0e-01" in line for line in lines) >= 1, lines.append)
    end, _, violation, _ = pooling_walk(0, observer)
    assert "radius 2.0e-01" in lines[-1] and end.feasible and violation < 1e-4


def test_the_end_is_near_a_minimum_and_is_not_claimed_to_be_one():
    local = local_solver({"x": (0, 2), "y": (0, 2)}, "max x + y", "x^2 + y^2 <= 2")
    end = walk(local, local.prepared.reduce_point(np.array([1.2, 0.9])))
    assert end.feasible and not end.is_minimum
    assert local.prepared.restore_point(end.point).sum() == pytest.approx(2, abs=1e-3)

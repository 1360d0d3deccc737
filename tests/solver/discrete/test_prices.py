"""Neighbourhoods that follow the reduced costs of the whole relaxation."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from solving import problem

from admm4pop_cli import Settings
from admm4pop_cli.certify.linear import LinearRelaxation
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.discrete.prices import Prices, find_prices
from admm4pop_cli.solver.driver import run_solver
from admm4pop_cli.solver.local.solver import LocalSolver


def prices_of(model):
    local = LocalSolver(prepare(model), 1e-6)
    return find_prices(local, LinearRelaxation(local.flat), np.zeros(local.flat.size), np.inf)[0]


@pytest.mark.parametrize("seed", range(5))
def test_the_prices_of_a_knapsack_are_those_of_the_greedy_rule(seed):
    worth, weight = np.random.default_rng(seed).uniform(1, 9, (2, 30))
    data = {"c": worth.tolist(), "w": weight.tolist()}
    prices = prices_of(
        problem({"b": {"size": 30, "type": "binary"}}, "max c @ b", "w @ b <= 50", parameters=data)
    )
    order = np.argsort(-worth / weight)
    taken = np.clip((50 - weight[order].cumsum()) / weight[order] + 1, 0, 1)
    split = order[np.argmax(taken < 1)]
    reduced = np.abs(worth - weight * worth[split] / weight[split])
    assert prices.point[order] == pytest.approx(taken, abs=1e-4)
    assert prices.reduced_costs / prices.reduced_costs.max() == pytest.approx(reduced / reduced.max())


def test_a_relaxation_without_an_optimum_has_no_prices():
    variables = {"x": None, "y": None, "b": {"type": "binary"}}
    assert prices_of(problem(variables, "min x*y + x^2*y^2 + b*x", "x + y >= b")) is None


def test_what_is_disputed_free_or_cheap_is_promising():
    prices = Prices(np.array([1.0, 0, 0, 0, 0, 0.5]), np.array([1e9, 0, 1e-6, 1, 1e3, 0]))
    integer = np.arange(6) < 5
    promising = prices.promising(np.zeros(6), integer, 0.4, np.random.default_rng(0))
    assert np.flatnonzero(promising).tolist() == [0, 1, 2]


@pytest.mark.parametrize("seed", range(2))
def test_jobs_go_to_the_best_agents_where_the_cheap_ones_are_slow(seed):
    agents, jobs, random = 4, 30, np.random.default_rng(seed)
    load = random.integers(1, 100, (agents, jobs))
    cost, room = 111 - load + random.integers(-10, 10, load.shape), load.sum(axis=1) // 5
    model = problem(
        {"b": {"size": [agents, jobs], "type": "binary"}},
        f"min sum(c[a, j]*b[a, j] for a in 1..{agents}, j in 1..{jobs})",
        f"sum(b[a, j] for a in 1..{agents}) == 1 for j in 1..{jobs}",
        f"sum(w[a, j]*b[a, j] for j in 1..{jobs}) <= r[a] for a in 1..{agents}",
        parameters={"c": cost.tolist(), "w": load.tolist(), "r": room.tolist()},
    )
    once = LinearConstraint(np.tile(np.eye(jobs), agents), 1, 1)
    within = LinearConstraint(np.eye(agents).repeat(jobs, axis=1) * load.ravel(), ub=room)
    exact = milp(
        cost.ravel(), constraints=[once, within], integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    assert run_solver(model, Settings(seed=seed), proposer="relaxation").objective == pytest.approx(exact.fun)

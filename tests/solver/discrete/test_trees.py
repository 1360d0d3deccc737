"""The proposers on the linear relaxation, and proofs by branching on the integers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.discrete.neighbourhood import grown_along_rows
from admm4pop_cli.solver.driver import run_solver


def facilities(seed):
    """Open plants cost a fixed amount, and the square of their load. Their loads must meet a need."""
    random = np.random.default_rng(seed)
    fixed, curved = random.uniform(1, 4, 7), random.uniform(0.5, 2, 7)
    variables = {"load": {"size": 7, "lower": 0}, "open": {"size": 7, "type": "binary"}}
    data = {"f": fixed.tolist(), "q": curved.tolist()}
    model = problem(
        variables, "min f @ open + q @ load^2", "load <= 6*open", "sum(load) == 6", parameters=data
    )
    choices = np.array(list(itertools.product([0, 1], repeat=7)))[1:]
    return model, (choices @ fixed + 36 / (choices @ (1 / curved))).min()


@pytest.mark.parametrize("seed", range(2))
def test_a_tree_that_runs_out_of_nodes_ends_the_search_and_says_so(seed, capfd):
    model, least = facilities(seed)
    result = run_solver(model, Settings(), proposer="relaxation")
    assert result.objective == pytest.approx(least, rel=1e-6)
    assert result.to_dict()["exhaustive"] and "no better choice" in result.message and not result.certified
    assert capfd.readouterr() == ("", "")


def test_certify_branches_on_the_integers():
    model, least = facilities(1)
    result = solve(model, Settings(certify=True, starts=1))
    assert result.certified and result.bound <= least <= result.objective * (1 + 1e-7)
    assert (result.details["certificate"]["method"], result.details["certificate"]["rigorous"]) == (
        "integer branching",
        True,
    )


def test_local_minima_at_the_leaves_of_a_nonconvex_problem_end_nothing():
    variables = {"x": (0, 2), "y": (0, 2), "b": {"size": 2, "type": "binary"}}
    model = problem(variables, "max x*y - 0.1*b[1] - 0.3*b[2]", "x + y <= 1 + b[1] + 0.1*b[2]")
    assert "exhaustive" not in run_solver(model, Settings(), proposer="relaxation").details


@pytest.mark.parametrize("proposer", ["relaxation", "restriction"])
def test_tight_rows_are_met_and_the_answer_does_not_depend_on_jobs(proposer):
    """Jobs of given lengths on one machine, each at a speed of its own, which costs its square."""
    length, weight = np.array([3.0, 1, 4, 2]), np.array([2.0, 3, 1, 2])
    pairs = "for i in 1..4, j in 1..4 if i < j"
    model = problem(
        {
            "begin": {"size": 4, "lower": 0, "upper": 10},
            "before": {"size": [4, 4], "type": "binary"},
            "rate": (1, 1.5),
            "last": (0, 1),
        },
        "min w @ begin + 100*rate + last",
        f"begin[i] + p[i] <= begin[j] + 20*(1 - before[i, j]) {pairs}",
        f"begin[j] + p[j] <= begin[i] + 20*before[i, j] {pairs}",
        "rate*last == 1",
        parameters={"p": length.tolist(), "w": weight.tolist()},
    )
    orders = map(list, itertools.permutations(range(4)))
    least = 101 + min(weight[order] @ (length[order].cumsum() - length[order]) for order in orders)
    one, two = (run_solver(model, Settings(starts=25, jobs=jobs), proposer=proposer) for jobs in (1, 2))
    assert one.objective == pytest.approx(least, rel=1e-6) and one.point.tolist() == two.point.tolist()


def points_in_discs(seed):
    """Three points, each in a disc of its own out of six, as close together along a line as may be."""
    random = np.random.default_rng(seed)
    centre = random.uniform(0, 20, 6)
    model = problem(
        {
            "x": {"size": 3, "lower": -50, "upper": 50},
            "y": {"size": 3, "lower": -50, "upper": 50},
            "inside": {"size": [3, 6], "type": "binary"},
        },
        "min x[3] - x[1]",
        "(x[i] - c[j])^2 + y[i]^2 <= 0.01 + 8000*(1 - inside[i, j]) for i in 1..3, j in 1..6",
        "sum(inside[i, j] for j in 1..6) == 1 for i in 1..3",
        "sum(inside[i, j] for i in 1..3) <= 1 for j in 1..6",
        "x[i] <= x[i + 1] for i in 1..2",
        parameters={"c": centre.tolist()},
    )
    ordered = np.sort(centre)
    return model, max((ordered[2:] - ordered[:-2]).min() - 0.2, 0)


@pytest.mark.parametrize("seed", range(6))
def test_rows_with_large_coefficients_end_no_search_too_soon(seed):
    model, least = points_in_discs(seed)
    result = run_solver(model, Settings(seed=seed), proposer="relaxation")
    assert result.objective == pytest.approx(least, abs=1e-4)


def test_a_neighbourhood_takes_in_integers_that_only_a_long_row_ties_to_those_in_use():
    model = problem({"b": {"size": 200, "type": "binary"}}, "min sum(i*b[i] for i in 1..200)", "sum(b) == 2")
    freed, _ = grown_along_rows(prepare(model).flat, 1.0 * (np.arange(200) < 2), 12, np.random.default_rng(0))
    assert freed[:2].all() and freed.sum() == 12


def test_tangents_to_the_perspective_settle_a_choice_among_sixty_plants():
    """With tangents to the squares alone, a plant that is barely open looks nearly free."""
    fixed = np.random.default_rng(0).uniform(1, 9, 60)
    variables = {"load": {"size": 60, "lower": 0}, "open": {"size": 60, "type": "binary"}}
    rows = "load <= 6*open", "sum(load) == 6"
    result = solve(problem(variables, "min f @ open + sum(load^2)", *rows, parameters={"f": fixed.tolist()}))
    assert result.objective == pytest.approx((np.sort(fixed).cumsum() + 36 / np.arange(1, 61)).min())
    assert result.details["exhaustive"]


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

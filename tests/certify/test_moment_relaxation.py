"""Bounds on flat problems, against enumeration, grids and answers known in closed form."""

import itertools
import math
import subprocess
import types

import numpy as np
import pytest
from flat_problems import flat_from_terms, flat_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_python import row_values

from admm4pop_cli.certify import relaxation
from admm4pop_cli.certify.box import Box
from admm4pop_cli.certify.budget import Budget, OutOfTime
from admm4pop_cli.certify.cliques import chordal_cliques
from admm4pop_cli.certify.hierarchy import find_bound
from admm4pop_cli.certify.plans import Planner, lowest_order
from admm4pop_cli.certify.semidefinite import SdpSolution, SolverChoice
from admm4pop_cli.execution.children import CallRaised

pytest.importorskip("clarabel")

CLARABEL = SolverChoice("clarabel", 50, 0.0)


def relax(flat, order, choice=CLARABEL, plan=-1, budget=None):
    box = Box(*flat.bounds)
    chosen = Planner(flat, box).plans(order)[plan]
    return relaxation.relax_and_bound(flat, box, np.zeros(flat.size), chosen, choice, budget or Budget(10.0))


def climb(flat, point, value, order=None, work=15.0):
    tolerance = 1e-4 * max(1, abs(value)) if value < math.inf else 0.0
    incumbent = types.SimpleNamespace(
        point=np.array(point, dtype=float),
        value=value,
        tolerance=tolerance,
        is_minimum=False,
        try_start=lambda start: None,
    )
    return find_bound(flat, Box(*flat.bounds), incumbent, order, Budget(work))


def five_cycle_cut():
    """Minus the size of a cut of the 5-cycle: 4 at best, and 4.5225 in the Goemans-Williamson relaxation."""
    edges = [sorted((i, (i + 1) % 5)) for i in range(5)]
    terms = [(2.0, ((i, 1), (j, 1))) for i, j in edges] + [(-2.0, ((i, 1),)) for i in range(5)]
    return flat_from_terms([terms], [], [(0, 1)] * 5, integer=True)


def test_binaries_give_the_known_bounds_of_each_order():
    assert relax(five_cycle_cut(), 1).bound == pytest.approx(-(25 + 5 * math.sqrt(5)) / 8, abs=1e-6)
    assert relax(five_cycle_cut(), 2).bound == pytest.approx(-4, abs=1e-6)


@pytest.mark.parametrize(
    "choice", [CLARABEL, SolverChoice("clarabel", 50, 1.0), SolverChoice("scs", 5000, 0.0)]
)
def test_both_solvers_here_and_in_a_child_find_the_minimum_and_the_minimizer(choice):
    pytest.importorskip(choice.solver)
    relaxed = relax(flat_problem("xy + x + y", "xx + yy == 2", "x - y >= 0", bounds=(-2, 2)), 2, choice)
    # With s = x + y the objective is s^2/2 + s - 1.
    assert -1.5 - 1e-5 < relaxed.bound <= -1.5
    assert relaxed.mean == pytest.approx([(math.sqrt(3) - 1) / 2, (-math.sqrt(3) - 1) / 2], abs=1e-3)
    assert relaxed.rigorous


def test_products_of_bounds_make_the_lowest_order_exact():
    assert relax(flat_problem("xy", bounds=(0, 1)), 1).bound == pytest.approx(0, abs=1e-7)


def test_a_chain_is_relaxed_link_by_link():
    size = 40
    terms = [(1.0, ((i, 1), (i + 1, 1))) for i in range(size - 1)]
    flat = flat_from_terms([terms], [], [(-1, 1)] * size)
    assert Planner(flat, Box(*flat.bounds)).plans(1)[0].side == 3
    assert relax(flat, 1, plan=0).bound == pytest.approx(1 - size, abs=1e-6)


@given(st.lists(st.frozensets(st.integers(0, 9), min_size=1, max_size=3), min_size=1, max_size=12))
@settings(derandomize=True, deadline=None)
def test_cliques_are_maximal_and_cover_every_group(groups):
    cliques = [set(clique) for clique in chordal_cliques(groups, 10)]
    assert all(any(group <= clique for clique in cliques) for group in groups)
    assert not any(small <= large for small, large in itertools.permutations(cliques, 2))


def test_free_variables_give_a_numerical_bound():
    relaxed = relax(flat_problem("xxxx + yyyy - 4xy"), 2)
    assert relaxed.bound == pytest.approx(-2, abs=1e-6)
    assert not relaxed.rigorous


@pytest.mark.parametrize(
    ("flat", "infimum"),
    [
        (flat_problem("xx - 1e-10xxx"), -math.inf),
        (flat_problem("xx - 1e-14xxxx"), -math.inf),
        (flat_problem("xx + yy - 1e-9xxyy"), -math.inf),
        (flat_problem("xx + 1e-6y", "xy - y <= 0", "y <= 0"), -math.inf),
        (flat_problem("xx - 2.0001e-3xxx + 1e-6xxxx"), -99),
        (flat_problem("xx - 2.0001e-5xxx + 1e-10xxxx"), -9.9e5),
    ],
)
def test_a_descent_far_from_the_local_minimum_is_not_overlooked(flat, infimum):
    assert climb(flat, np.zeros(flat.size), 0.0, work=1.0)[0].bound <= infimum


@pytest.mark.parametrize("noise", [1e-6, 1e-2, 10.0, math.nan])
def test_a_wrong_answer_of_the_solver_cannot_give_a_false_bound(monkeypatch, noise):
    generator, solve = np.random.default_rng(0), relaxation.solve_semidefinite

    def spoiled(*arguments):
        answer = solve(*arguments)
        dual = answer.dual + noise * generator.normal(size=len(answer.dual))
        return SdpSolution(generator.choice(["optimal", "infeasible"]), answer.moments, dual, 1)

    monkeypatch.setattr(relaxation, "solve_semidefinite", spoiled)
    for bounds in [(-2, 2), (-math.inf, math.inf)] * 4:
        assert relax(flat_problem("xxxx + yyyy - 4xy", bounds=bounds), 2).bound <= -2


def test_a_faulty_call_in_the_child_is_not_the_solvers_failure():
    with pytest.raises(CallRaised, match="max_iters"):
        relax(five_cycle_cut(), 1, SolverChoice("scs", -1, 0.0))


def test_stopping_kills_the_child(monkeypatch):
    children, start = [], subprocess.Popen

    def recorded(*arguments, **options):
        children.append(start(*arguments, **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    budget = Budget(10.0, lambda: 0.0 if children else 60.0)
    with pytest.raises(OutOfTime):
        relax(five_cycle_cut(), 2, SolverChoice("clarabel", 50, 1.0), budget=budget)
    assert children[0].returncode not in (None, 0)


def test_infeasibility_that_only_a_semidefinite_row_shows():
    flat = flat_problem("x", "xx + yy + zz + xy + yz + xz <= -0.01")
    assert relax(flat, 1).bound == math.inf


@pytest.mark.parametrize("order", [3, 10**9])
def test_a_large_relaxation_is_declined_with_its_size(order):
    terms = [(1.0, ((i, 1), (j, 1))) for j in range(30) for i in range(j)]
    best, obstacle = climb(flat_from_terms([terms], [], [(-1, 1)] * 30), np.zeros(30), 0.0, order)
    assert obstacle == f"order {order} is too large, with a moment matrix of more than 500 rows"
    assert best.bound == -math.inf


def test_branching_closes_what_the_affordable_orders_leave(monkeypatch):
    monkeypatch.setattr("admm4pop_cli.certify.hierarchy.EXTRA_ORDERS", 0)
    monkeypatch.setattr("admm4pop_cli.certify.hierarchy.TIGHTENING_ROUNDS", 0)
    monkeypatch.setattr("admm4pop_cli.certify.hierarchy.LINEAR_SHARE", 0)
    best = climb(five_cycle_cut(), [1, 0, 1, 0, 0], -4.0)[0]
    assert (best.method, best.rigorous) == ("branching", True)
    assert -4 - 4e-4 <= best.bound <= -4


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 10**6), st.booleans())
def test_no_bound_passes_the_best_point_of_a_grid(seed, integer):
    generator = np.random.default_rng(seed)
    monomials = [
        tuple((index, power) for index, power in enumerate(powers) if power)
        for powers in itertools.product(range(4), repeat=2)
        if 0 < sum(powers) <= 3
    ]
    rows = [[(generator.normal(), monomial) for monomial in monomials] for _ in range(2)]
    lower = generator.integers(-3, 2, 2)
    upper = lower + generator.integers(1, 5, 2)
    axes = [
        np.arange(low, high + 0.01, 1 if integer else 0.125) for low, high in zip(lower, upper, strict=True)
    ]
    grid = np.array(list(itertools.product(*axes)))
    flat = flat_from_terms(rows, [(-math.inf, 0)], np.column_stack([lower, upper]), integer)
    values = np.array([row_values(flat.rows, point) for point in grid])
    flat.row_upper[1] = np.median(values[:, 1])
    feasible = np.flatnonzero(values[:, 1] <= flat.row_upper[1])
    least, poor = values[feasible, 0].min(), feasible[values[feasible, 0].argmax()]

    assert lowest_order(flat) == 2
    bound = climb(flat, grid[poor], values[poor, 0], work=0.4)[0].bound
    assert -math.inf < bound <= least

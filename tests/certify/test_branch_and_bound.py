"""The tree and its parts, against trying every choice."""

import itertools
import math

import numpy as np
import pytest
from flat_problems import flat_from_terms
from plain_python import row_values
from random_quadratics import check_linear_tree
from solving import problem, solved

from admm4pop_cli import Settings
from admm4pop_cli.certify.box import Box
from admm4pop_cli.certify.branching import PseudocostRule
from admm4pop_cli.certify.budget import Budget, OutOfTime
from admm4pop_cli.certify.steps import LinearBound, Propagation
from admm4pop_cli.certify.tree import Node, Tree
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.solver.driver import run_solver

ROOT = Node(Box(np.zeros(1), np.full(1, 3.0)), np.zeros(1))


def halves(node):
    (lower,), (upper,) = node.box
    return node.box.split(0, (lower + upper) / 2, is_integer=True) if lower < upper else []


def exhaust(tree):
    while tree.has_open_nodes:
        tree.visit()
    return tree


@pytest.mark.parametrize("seed", range(12))
def test_linear_bounds_reach_the_least_of_all_choices_and_never_pass_it(seed):
    random = np.random.default_rng(seed)
    powers = [np.unique(random.integers(0, 4, (5, 3)), axis=0) for _ in range(2)]
    rows = [
        [(random.normal(), tuple((i, p) for i, p in enumerate(term) if p)) for term in row if term.any()]
        for row in powers
    ]
    flat = flat_from_terms(rows, [(-math.inf, 1)], [(-2, 3)] * 3, integer=True)
    values = [row_values(flat.rows, np.array(point)) for point in itertools.product(range(-2, 4), repeat=3)]
    least = min(objective for objective, row in values if row <= 1)
    steps = Propagation(flat), LinearBound(flat, Budget(math.inf))
    root = Node(Box(*flat.bounds), np.zeros(3))
    tree = Tree(root, steps, PseudocostRule(flat, root.box).split, lambda: least + 1)
    while tree.has_open_nodes:
        tree.visit()
        assert tree.bound <= least
    assert tree.is_proved and tree.bound == pytest.approx(least, rel=1e-6, abs=1e-6)


def test_without_bounds_it_goes_depth_first_into_the_last_box():
    seen = []
    exhaust(Tree(ROOT, [lambda node, _: seen.append(np.ravel(node.box).tolist()) or node], halves, lambda: 0))
    assert seen == [[0, 3], [2, 3], [3, 3], [2, 2], [0, 1], [1, 1], [0, 0]]


def test_a_node_that_cannot_be_split_keeps_the_gap_open():
    tree = Tree(ROOT, [lambda node, _: node._replace(bound=node.box.lower[0])], halves, lambda: 10)
    while tree.can_close:
        tree.visit()
    assert tree.has_open_nodes and exhaust(tree).bound == 0


def test_a_cutoff_that_rises_does_not_lift_the_bound():
    cutoffs = [1.0]
    tree = exhaust(Tree(ROOT, [lambda node, _: node._replace(bound=2)], halves, lambda: cutoffs[-1]))
    cutoffs.append(5.0)
    assert tree.bound == 1


def test_one_numerical_step_makes_the_whole_bound_numerical():
    def step(node, cutoff):
        return node.pruned()._replace(is_proved=False) if node.box.upper[0] == 1 else node

    assert not exhaust(Tree(ROOT, [step], halves, lambda: 0)).is_proved


def test_an_interrupted_node_stays_open():
    def step(node, cutoff):
        raise OutOfTime

    tree = Tree(ROOT, [step], halves, lambda: 0)
    with pytest.raises(OutOfTime):
        tree.visit()
    assert tree.bound == -math.inf


def apart(count):
    """Points in a unit square, from left to right, with their squared distances multiplied out."""
    rows = [
        " + ".join(f"{v}{i}^2 - 2*{v}{i}*{v}{j} + {v}{j}^2" for v in "xy") + " >= d"
        for i, j in itertools.combinations(range(count), 2)
    ]
    variables = {f"{v}{i}": (0, 1) for v in "xy" for i in range(count)} | {"d": (0, 2)}
    return variables, "max d", *rows, *(f"x{i} <= x{i + 1}" for i in range(count - 1))


def test_five_points_in_a_square_are_certified():
    result = solved(*apart(5), certify=True)
    assert result.certified and result.details["certificate"]["rigorous"]
    assert 0.5 <= result.bound <= 0.5 * (1 + 1e-4)


def test_a_time_limit_is_used_and_the_log_shows_the_gap_closing(monkeypatch):
    monkeypatch.setattr("admm4pop_cli.solver.certification.certifier.DEFAULT_WORK", 0.1)
    lines, settings = [], Settings(certify=True, starts=20, time_limit=60)
    result = run_solver(problem(*apart(4)), settings, Monitor(60, log=lines.append))
    gaps = [float(line.split()[-1][:-1]) for line in lines if line.startswith("certify, gap")]
    assert result.certified and result.bound >= 1 and gaps == sorted(gaps, reverse=True) and gaps[-1] < 0.01


@pytest.mark.parametrize("seed", range(20))
def test_no_tree_on_continuous_variables_passes_a_feasible_point(seed):
    check_linear_tree(seed)

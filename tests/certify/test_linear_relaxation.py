import math

import numpy as np
import pytest
from flat_problems import flat_from_terms, flat_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_python import row_values

from admm4pop_cli.certify.box import Box
from admm4pop_cli.certify.checked_lp import CheckedLpSolver
from admm4pop_cli.certify.linear import LinearRelaxation, proves_infeasible
from admm4pop_cli.core.polynomials import Polynomials


def proved(flat, **options):
    return proves_infeasible(flat, flat.lower, flat.upper, None, **options)


@pytest.mark.parametrize(
    "flat",
    [
        flat_problem("x", "0.1x + 0.7y >= 1", "0.3y - 0.9z <= 0", "0.1x + 2.1z <= 0.5"),
        flat_problem("x", "xx + yy <= 1", "x + y >= 3"),
        flat_problem("x", "xy >= 0.6", "x + y <= 1", bounds=(0, 1)),
        flat_problem("x", "xyz + x == 1", "xyz + x == 2"),
        flat_problem("x", "xxxx + xxyy <= -1"),
    ],
)
def test_contradictions_are_proved(flat):
    assert proved(flat)


@pytest.mark.parametrize(
    "flat",
    [
        flat_problem("x"),
        flat_problem("x", "x + y >= 1.0000005", "x + y <= 1"),
        flat_problem("x", "x + y >= 1000000.5", "x + y <= 1000000"),
        flat_problem("x", "x - y >= 1", "x - 1.0000000001y <= 0"),
        flat_problem("x", "1e-11x + y >= 1", "y <= 0"),
        flat_problem("x", "xy == 1", bounds=[(0, 1e-9), (0, math.inf)]),
    ],
)
def test_problems_feasible_within_tolerance_or_far_away_are_not(flat):
    assert not proved(flat)


def test_the_margin_follows_the_users_tolerance_and_units():
    flat = flat_problem("x", "x + y >= 1.001", "x + y <= 1")
    assert proved(flat)
    assert not proved(flat, tolerance=1e-3)
    assert not proved(flat, row_unit=np.array([1, 1e3, 1]))


def test_bounds_that_only_the_exact_rows_imply_prove_nothing():
    """(0.0004, 0.0004, 0) misses the first row by 3.2e-7."""
    flat = flat_problem("x", "xx + yy <= 1e-8", "x + y + z >= 0.0008", "z <= 0")
    assert not proves_infeasible(flat, np.array([-1e-4, -1e-4, -1]), np.array([1e-4, 1e-4, 0]), None)


def test_no_time_means_no_proof():
    flat = flat_problem("x", "x + y >= 2", "x + y <= 1")
    assert not proves_infeasible(flat, flat.lower, flat.upper, 0.0)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6))
def test_a_planted_point_is_never_cut_off(seed):
    generator = np.random.default_rng(seed)
    point = generator.normal(size=3) * 10.0 ** generator.integers(-2, 3, 3)
    powers = [np.unique(generator.integers(0, 3, (4, 3)), axis=0) for _ in range(4)]
    rows = [
        [(generator.normal(), tuple((i, p) for i, p in enumerate(term) if p)) for term in row if term.any()]
        for row in powers
    ]
    values = row_values(Polynomials.from_rows(rows), point)
    room = generator.choice([0, 0.1, 10, math.inf], (2, 3))
    bounds = np.column_stack([point - room[0], point + room[1]])
    flat = flat_from_terms(rows, [(value, value) for value in values[1:]], bounds)
    assert not proved(flat)
    relaxation = LinearRelaxation(flat)
    bound, _ = CheckedLpSolver().minimize(
        relaxation.over(Box(flat.lower, flat.upper)), relaxation.objective, math.inf
    )
    assert bound.value <= values[0]


@pytest.mark.parametrize(
    ("objective", "bounds", "least"),
    [
        ("xxx", [(-1, 2)], -1),
        ("xyy", [(1, 2), (-1, 1)], 0),
        ("xxyy - 2xy", [(-1, 1)] * 2, -1),
        ("xxyyyyzz + 3", [(-1, 2)] * 3, 3),
    ],
)
def test_powers_and_squares_keep_their_exact_ranges(objective, bounds, least):
    flat = flat_problem(objective, bounds=bounds)
    relaxation = LinearRelaxation(flat)
    bound, _ = CheckedLpSolver().minimize(relaxation.over(Box(*flat.bounds)), relaxation.objective, math.inf)
    assert least - 1e-8 < bound.value <= least

"""A residual that is NaN never passes as a small one."""

import math

import numpy as np
import pytest
from plain_python import NO_OPERATIONS
from solving import problem

from admm4pop_cli import core
from admm4pop_cli.core import interior
from admm4pop_cli.core.polynomials import Polynomials
from admm4pop_cli.reformulate.algebra.rows import unit_rows


@pytest.mark.parametrize("place", [0, 4, 8])
def test_the_worst_violation_keeps_a_nan(place):
    lower, upper = np.zeros(9), np.ones(9)
    upper[place] = np.nan
    rows = core.measure_rows(
        unit_rows(np.arange(9)), np.full(9, 0.5), (lower, upper), np.zeros(9, dtype=bool)
    )
    assert rows.worst_relative == math.inf


def test_a_point_with_a_nan_is_not_stationary():
    square = problem("x y", "min x^2 + y^2")
    assert math.isnan(core.stationarity(square, np.array([np.nan, 0]), 1.0, np.zeros(0), square.integer)[0])


def test_errors_that_overflowed_are_infinite_for_the_interior_point_method():
    """The huge multiplier makes the gradient NaN for x, and y's is zero."""
    objective, row = [(1.0, ((0, 2),)), (1.0, ((1, 2),))], [(1e308, ((0, 3),)), (-1e308, ((0, 4),))]
    model = core.Oracle.analyse(Polynomials.from_rows([objective, row]), NO_OPERATIONS, 2, core.never_stop)
    ones, reach, trace = np.ones(2), np.array([math.inf, 0]), np.zeros((2, len(interior.INTERIOR_COLUMNS)))
    interior.interior_point(
        model,
        np.array([1.0, 0.0]),
        (-math.inf * ones, math.inf * ones),
        (-reach, reach),
        core.never_stop,
        scale=ones,
        row_unit=ones,
        first_multipliers=1e308 * ones,
        first_mu=1e-9,
        first_penalty=0.0,
        overrides={},
        trace=trace,
        **dict.fromkeys(("tolerance", "stationarity"), 1e-8),
        **dict.fromkeys(("cutoff", "crawl_cutoff", "most_work", "seconds"), math.inf),
    )
    iterates = interior.Iterates(trace)
    assert iterates["infeasibility"][0] == iterates["dual_infeasibility"][0] == math.inf

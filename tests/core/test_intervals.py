"""Bound propagation on random polynomials."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_python import SIZE, points, row_values, systems

from admm4pop_cli import core
from admm4pop_cli.core.polynomials import Polynomials


@settings(max_examples=400)
@given(systems, points, st.integers(0, 2**32))
def test_propagation_never_cuts_off_a_feasible_point(rows, point, seed):
    random, widths, values = np.random.default_rng(seed), [0, 0, 0.5, 3, np.inf], row_values(rows, point)
    limits = values - random.choice(widths, len(rows)), values + random.choice(widths, len(rows))
    bounds = point - random.choice(widths[1:], SIZE), point + random.choice(widths[1:], SIZE)
    found = core.propagate(rows, limits, bounds, point == np.rint(point), visits=400)
    assert found.conflict is None
    assert (found.lower <= point + 1e-9).all() and (point - 1e-9 <= found.upper).all()


def test_a_disc_bounds_both_variables():
    disc = Polynomials.from_rows([[(1.0, ((0, 2),)), (4.0, ((1, 2),))]])
    free = np.full(2, np.inf)
    found = core.propagate(disc, (-free[:1], np.array([16.0])), (-free, free), np.zeros(2, dtype=bool))
    np.testing.assert_allclose([found.lower, found.upper], [[-4, -2], [4, 2]])

import math

import numpy as np
import pytest
from flat_problems import FREE, flat_from_terms, flat_problem
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli.reformulate.flat.convexity import is_convex


@pytest.mark.parametrize(
    "flat",
    [
        flat_problem("x + 2y", "x - y == 1"),
        flat_problem("xx - 2xy + yy"),
        flat_problem("xxxx + yy + xy + xx", "-xx - yy + z >= -4"),
        flat_problem("xxx", bounds=(0, math.inf)),
        flat_problem("-xxx", bounds=(-3, 0)),
    ],
)
def test_convex_problems_are_recognized(flat):
    assert is_convex(flat)


@pytest.mark.parametrize(
    "flat",
    [
        flat_problem("xy"),
        flat_problem("xx + xy"),
        flat_problem("xx - 2.000000001xy + yy"),
        flat_problem("1e12xx + 1e-12yy + 2.1xy"),
        flat_problem("xx + yy + zz - 1.5xy - 1.5yz - 1.5xz"),
        flat_problem("xxyy"),
        flat_problem("xxx", bounds=(-1e-9, 1)),
        flat_problem("x", "xx + yy == 1"),
        flat_problem("x", "xx + yy >= 1"),
        flat_problem("xx + yy", "xy <= 1"),
        flat_problem("xx", integer=True),
    ],
)
def test_nonconvex_problems_are_never_called_convex(flat):
    assert not is_convex(flat)


def quadratic_form(matrix):
    row, column = np.nonzero(np.triu(matrix))
    terms = [
        (matrix[i, i], ((i, 2),)) if i == j else (2 * matrix[i, j], ((i, 1), (j, 1)))
        for i, j in zip(row, column, strict=True)
    ]
    return flat_from_terms([terms], [], [FREE] * len(matrix))


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([3, 30, 300]), st.sampled_from([-1e-6, 1e-6]))
def test_sparse_forms_agree_with_their_least_eigenvalue(seed, size, least):
    generator = np.random.default_rng(seed)
    matrix = generator.normal(size=(size, size)) * (generator.random((size, size)) < 2 / size)
    matrix += matrix.T
    matrix += (least - np.linalg.eigvalsh(matrix)[0]) * np.eye(size)
    units = 10.0 ** generator.uniform(-4, 4, size)
    assert is_convex(quadratic_form(matrix * np.outer(units, units))) == (least > 0)


@pytest.mark.parametrize(("neighbour", "convex"), [(-8.0, True), (-8.001, False)])
def test_a_long_chain_that_is_not_diagonally_dominant(neighbour, convex):
    """The form's symbol is 6 + neighbour * cos(t) + 2 cos(2t), which is 8 + neighbour at t = 0."""
    size = 20_000
    terms = [(6.0, ((i, 2),)) for i in range(size)]
    terms += [(neighbour, ((i, 1), (i + 1, 1))) for i in range(size - 1)]
    terms += [(2.0, ((i, 1), (i + 2, 1))) for i in range(size - 2)]
    assert is_convex(flat_from_terms([terms], [], [FREE] * size)) == convex

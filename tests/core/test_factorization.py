"""The ordering and the sparse factor, against the dense matrix that they must reproduce."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from admm4pop_cli import core


def factor(matrix, **options):
    row, column = np.nonzero(np.tril(matrix))
    return core.factor_ldl(len(matrix), row.copy(), column.copy(), matrix[row, column], **options)


def product_of(found):
    forms = np.eye(len(found.lead))[found.lead]
    forms[np.repeat(np.arange(len(forms)), np.diff(found.start)), found.row] = found.value
    return forms.T @ (found.pivot[:, None] * forms)


@given(st.integers(1, 90), st.sampled_from([0.0, 0.01, 0.04, 0.1, 1.0]), st.integers(0, 2**32))
def test_the_factor_multiplies_back(size, density, seed):
    random = np.random.default_rng(seed)
    root = random.standard_normal((size, size)) * (random.random((size, size)) < density)
    matrix = root @ root.T + np.eye(size)
    np.testing.assert_allclose(product_of(factor(matrix).parts()), matrix, atol=1e-10)


@pytest.mark.parametrize("size", [30, 400])
def test_an_arrow_has_no_fill(size):
    matrix = size * np.eye(size)
    matrix[0, 1:] = matrix[1:, 0] = 1
    assert len(factor(matrix).parts().value) == size - 1


def test_an_indefinite_matrix_is_refused():
    assert factor(np.array([[1.0, 2], [2, 1]])) is core.Breakdown.WRONG_INERTIA


@given(st.integers(1, 50), st.integers(0, 30), st.sampled_from([0.05, 0.3, 1.0]), st.integers(0, 2**32))
def test_a_newton_matrix_has_the_inertia_of_its_eigenvalues(variables, rows, density, seed):
    random, size = np.random.default_rng(seed), variables + rows
    lower = np.tril(random.standard_normal((size, size)) * (random.random((size, size)) < density), -1)
    lower[variables:, variables:] = 0
    hessian_diagonal = random.choice([-1, 1], variables) * random.uniform(0.5, 2, variables)
    matrix = lower + lower.T + np.diag(np.concatenate([hessian_diagonal, -random.uniform(1e-3, 1, rows)]))
    negative, right_side = int((np.linalg.eigvalsh(matrix) < 0).sum()), random.standard_normal(size)
    found = factor(matrix, most_negative=size)
    assert found.negative_pivots == negative
    np.testing.assert_allclose(matrix @ found.solve(right_side), right_side, atol=1e-5)
    assert negative == 0 or factor(matrix, most_negative=negative - 1) is core.Breakdown.WRONG_INERTIA


def test_a_zero_pivot_is_refused():
    assert factor(np.array([[0.0, 1], [1, 0]]), most_negative=2) is core.Breakdown.ZERO_PIVOT

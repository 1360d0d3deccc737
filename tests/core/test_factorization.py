"""The ordering and the sparse factor, against the dense matrix that they must reproduce."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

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


def mesh(side):
    """The lower triangle of a shifted Laplacian on a cube, whose factor has large dense parts."""
    line = sparse.diags_array([-np.ones(side - 1), -np.ones(side - 1)], offsets=[-1, 1])
    matrix = sparse.kronsum(sparse.kronsum(line, line), line) + 6.1 * sparse.eye_array(side**3)
    lower = sparse.tril(matrix).tocoo()
    return matrix, lower.row.astype(np.int64), lower.col.astype(np.int64), lower.data


def test_threads_change_no_digit_of_a_factor():
    matrix, row, column, value = mesh(14)
    analysis, right_side = core.LdlAnalysis.of(14**3, row, column), np.cos(np.arange(14**3))
    one, *others = (analysis.factor(value, threads=threads).solve(right_side) for threads in (1, 2, 3))
    np.testing.assert_allclose(matrix @ one, right_side, atol=1e-10)
    assert all(np.array_equal(one, other) for other in others)
    value[np.flatnonzero(row == column)[1000]] = -1
    assert analysis.factor(value, threads=2) is core.Breakdown.WRONG_INERTIA


def test_an_order_of_groups_foretells_its_flops_or_gives_up():
    _, row, column, _ = mesh(8)
    start = np.arange(8**3 + 1)
    found = core.order_groups(start, row, column, np.inf)
    flops = core.LdlAnalysis.of(8**3, row, column, order=found.order).flops
    assert sorted(found.order) == list(range(8**3)) and flops / 2 < found.flops < 2 * flops
    assert flops < core.LdlAnalysis.of(8**3, row, column, order=np.arange(8**3)).flops
    assert core.order_groups(start, row, column, flops / 10) is None

"""Both compiled evaluators against finite differences of plain Python's values."""

import numpy as np
import pytest
from hypothesis import given
from plain_python import NO_OPERATIONS, SIZE, points, row_values, systems

from admm4pop_cli import core
from admm4pop_cli.core.operations import Operation, Operations
from admm4pop_cli.core.polynomials import Polynomials

STEP = 1e-4
STEPS = STEP * np.eye(SIZE)


def differences(function, point):
    return np.array([(function(point + h) - function(point - h)) / (2 * STEP) for h in STEPS]).T


def allowed_error(rows, point):
    return 1e-5 * np.abs(rows.term_values(np.maximum(np.abs(point), 1))).sum()


@given(systems, points)
def test_the_newton_system_holds_the_jacobian_and_the_hessian(rows, point):
    weights = np.array([1.0, -2.0, 0.5, 3.0])[: len(rows)]
    values, jacobian, hessian = core.Oracle.analyse(rows, NO_OPERATIONS, SIZE, core.never_stop).at(
        point, weights
    )

    def slopes(x):
        return differences(lambda y: row_values(rows, y), x)

    np.testing.assert_allclose(values, row_values(rows, point), atol=1e-9 * allowed_error(rows, point))
    np.testing.assert_allclose(jacobian, slopes(point), atol=allowed_error(rows, point))
    np.testing.assert_allclose(
        hessian, differences(lambda x: weights @ slopes(x), point), atol=allowed_error(rows, point)
    )


@given(systems, points)
def test_the_verdicts_gradient(rows, point):
    gradient = np.zeros(SIZE)
    core.add_gradients(rows, point, np.ones(len(rows)), gradient)
    expected = differences(lambda x: row_values(rows, x).sum(), point)
    np.testing.assert_allclose(gradient, expected, atol=allowed_error(rows, point))


def test_a_long_analysis_can_be_stopped():
    # A random graph has no good order, so this factor would have about a billion entries.
    size = 150_000
    symbol = np.random.default_rng(0).integers(size // 2, size=(4 * size, 2)) + [0, size // 2]
    terms = len(symbol)
    rows = Polynomials(
        np.array([0, terms]),
        np.ones(terms),
        2 * np.arange(terms + 1),
        symbol.ravel(),
        np.ones(2 * terms, dtype=np.int64),
    )
    assert core.Oracle.analyse(rows, NO_OPERATIONS, size, lambda *_: True) is None


def random_graph(random, variables, nodes):
    """Two rows, and then the nodes' own, whose sums stay positive so that every root has a value."""

    def row(symbols):
        def monomial():
            chosen = np.sort(random.choice(symbols, random.integers(min(symbols, 3) + 1), replace=False))
            return tuple((int(symbol), int(random.integers(1, 3))) for symbol in chosen)

        return [(random.uniform(0.1, 0.5), monomial()) for _ in range(random.integers(1, 4))]

    rows = [row(variables + nodes), row(variables + nodes), *(row(variables + node) for node in range(nodes))]
    degree = random.choice([0.0, 0, -1, 2, 3, -2], nodes)
    return Polynomials.from_rows(rows), Operations(np.where(degree, Operation.ROOT, Operation.SUM), degree)


@pytest.mark.parametrize("seed", range(30))
def test_the_chain_rule_through_sums_ratios_and_roots(seed):
    random = np.random.default_rng(seed)
    rows, operations = random_graph(random, SIZE, nodes=5)
    point, weights = random.uniform(0.7, 1.3, SIZE), np.array([1.0, -2.0])

    def values_at(x):
        symbols = np.concatenate([x, np.ones(5)])
        for node, degree in enumerate(operations.parameter):
            symbols[SIZE + node] = row_values(rows, symbols)[2 + node] ** (1 / (degree or 1))
        return row_values(rows, symbols)[:2]

    oracle = core.Oracle.analyse(rows, operations, SIZE, core.never_stop)
    values, jacobian, hessian = oracle.at(point, weights)
    np.testing.assert_allclose(values, values_at(point), rtol=1e-12)
    np.testing.assert_allclose(
        jacobian, differences(values_at, point), atol=1e-5 * np.abs(jacobian).max() + 1e-9
    )
    curvature = differences(lambda x: weights @ differences(values_at, x), point)
    np.testing.assert_allclose(hessian, curvature, atol=1e-4 * (np.abs(hessian).max() + np.abs(values).max()))

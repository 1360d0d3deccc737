"""Arrays of the wrong type, shape or content raise; they never reach the loops."""

from dataclasses import replace

import numpy as np
import pytest
from plain_python import NO_OPERATIONS

from admm4pop_cli import core
from admm4pop_cli.core.native import native
from admm4pop_cli.core.polynomials import Polynomials

ROWS = Polynomials.from_rows([[(2.0, ((0, 2),)), (1.0, ((0, 1), (1, 1)))]])
FREE = np.full(1, -np.inf), np.full(1, np.inf)


def test_good_arrays_pass():
    values, largest = core.evaluate(ROWS, np.array([3.0, 5.0]))
    assert (values[0], largest[0]) == (33, 18)


@pytest.mark.parametrize(
    "values", [np.ones(1), np.ones(2, dtype=np.float32), np.ones(2, dtype=int), np.ones(4)[::2], [1.0, 1.0]]
)
def test_bad_values(values):
    with pytest.raises((ValueError, TypeError)):
        core.evaluate(ROWS, values)


@pytest.mark.parametrize(
    "change",
    [
        {"symbol": [0, 0, 2]},
        {"symbol": [0, -1, 1]},
        {"symbol": [0, 0]},
        {"power": [2, 0, 1]},
        {"row_start": [0, 3]},
        {"row_start": [1, 2]},
        {"term_start": [0, 4, 3]},
    ],
)
def test_bad_polynomials(change):
    with pytest.raises(ValueError, match="argument"):
        core.evaluate(replace(ROWS, **{name: np.array(v) for name, v in change.items()}), np.ones(2))


def test_triples_of_unequal_length():
    with pytest.raises(ValueError, match="wrong length"):
        core.project([1, 2], [1], [1, 2])


def test_a_wrong_array_is_named():
    with pytest.raises(ValueError, match="row_upper: wrong length"):
        core.propagate(ROWS, (FREE[0], np.ones(2)), (np.zeros(2), np.ones(2)), np.zeros(2, dtype=bool))


def test_a_missing_array_is_named():
    with pytest.raises(ValueError, match="weight: missing"):
        native.admm_factor(size=1, triples=0, matrix=Polynomials.from_rows([[(1.0, ((0, 1),))]]))


def test_a_start_of_the_wrong_length():
    with pytest.raises(ValueError, match="point: wrong length"):
        core.Oracle.analyse(ROWS, NO_OPERATIONS, 2, core.never_stop).at(np.ones(3), np.ones(1))


def test_a_matrix_that_is_not_linear():
    with pytest.raises(ValueError, match="splitting"):
        core.AdmmSystem.factor(core.AdmmRows(ROWS, *np.ones((6, 1))), 2, 0, core.never_stop)

"""The lifted problem as the compiled ADMM takes it: minimize cost'x + g(z) with z = M x.

The copies that keep the paper's triples apart are rows of M here, not variables. Inequalities are clipped,
and integers rounded, in the z-update. So are the objective's squares, which leaves a factor that does not
depend on rho.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import core
from ..core.arrays import Floats, Ints, sum_by
from ..core.polynomials import Polynomials
from .algebra import add_rows, first_symbols, multiply_rows, sort_factors, unit_rows
from .lift import Lifted
from .quadratic import as_squares

EXACT_WEIGHT = 1e5  # against 1 for the other rows: the x-update all but satisfies these
IDLE_WEIGHT = 1e-4  # for a variable that the z-update never moves; it only keeps the system definite


class Rows(NamedTuple):
    """Row r of M x is held to lower[r]..upper[r] and costs curvature[r] / 2 * (it - centre[r])^2."""

    matrix: Polynomials
    weight: Floats
    lower: Floats
    upper: Floats
    curvature: Floats
    centre: Floats
    is_whole: Floats


@dataclass(frozen=True, eq=False)
class Splitting:
    cost: Floats
    constant: float
    triples: int
    rows: Rows


def split(lifted: Lifted, lower: Floats, upper: Floats, gamma: float | None) -> Splitting:
    """With `gamma`, each equality costs that times its squared violation instead: relaxed mode."""
    rows, size, triples = lifted.rows, lifted.size, len(lifted.left)
    degree, coefficient = rows.term_degree[: rows.row_start[1]], rows.coefficient[: rows.row_start[1]]
    linear, quadratic = np.flatnonzero(degree == 1), np.flatnonzero(degree == 2)
    diagonal, squares = _curvature(rows, quadratic, size)
    parts = [
        _rows(Polynomials.stack([lifted.left, lifted.right, unit_rows(np.arange(size - triples, size))])),
        _variable_rows(lifted, lower, upper, diagonal),
        _constraint_rows(lifted, gamma),
        *squares,
    ]
    matrices, *columns = zip(*parts, strict=True)
    return Splitting(
        sum_by(first_symbols(rows, linear), coefficient[linear], size),
        float(coefficient[degree == 0].sum()),
        triples,
        Rows(Polynomials.stack(matrices), *map(np.concatenate, columns)),
    )


def _rows(matrix: Polynomials) -> Rows:
    count = len(matrix)
    free = np.full(count, np.inf)
    return Rows(matrix, np.ones(count), -free, free, *np.zeros((3, count)))


def _normalized(matrix: Polynomials) -> tuple[Polynomials, Floats]:
    norm = np.sqrt(sum_by(matrix.term_row, matrix.coefficient**2, len(matrix)))
    norm[norm == 0] = 1
    return matrix.scale_rows(1 / norm), norm


def _curvature(rows: Polynomials, terms: Ints, size: int) -> tuple[Floats, list[Rows]]:
    """The objective's quadratic part: on the variables' rows if it is diagonal, else on its own."""
    first, second = first_symbols(rows, terms), rows.symbol[rows.term_start[terms + 1] - 1]
    coefficient = rows.coefficient[terms]
    if (first == second).all():
        return sum_by(first, 2 * coefficient, size), []
    squares = as_squares(first, second, coefficient)
    assert squares is not None, "lifting keeps only a convex objective"
    matrix, norm = _normalized(squares[1])
    return np.zeros(size), [_rows(matrix)._replace(curvature=2 * squares[0] * norm**2)]


def _variable_rows(lifted: Lifted, lower: Floats, upper: Floats, curvature: Floats) -> Rows:
    lower, upper = _with_product_bounds(lifted, lower, upper)
    is_whole: Floats = np.concatenate([lifted.flat.integer, np.zeros(len(lifted.left))])
    idle = np.isinf(lower) & np.isinf(upper) & (curvature == 0) & (is_whole == 0)
    weight, centre = np.where(idle, IDLE_WEIGHT, 1.0), np.zeros(lifted.size)
    return Rows(unit_rows(np.arange(lifted.size)), weight, lower, upper, curvature, centre, is_whole)


def _with_product_bounds(lifted: Lifted, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Bounds by interval arithmetic keep a product from running off while its triple is still loose."""
    left, right, count = lifted.left, lifted.right, len(lifted.left)
    free = np.full(count, np.inf)
    bounds = np.concatenate([lower, -free]), np.concatenate([upper, free])
    if not count or np.isinf(upper - lower).all():
        return bounds
    products = np.arange(count)
    defining = add_rows(
        multiply_rows(left, right), unit_rows(len(lower) + products).scale_rows(-np.ones(count)), products
    )
    found = core.propagate(
        sort_factors(defining), (np.zeros(count), np.zeros(count)), bounds, np.zeros(lifted.size, dtype=bool)
    )
    return bounds if found.conflict is not None else (found.lower, found.upper)


def _constraint_rows(lifted: Lifted, gamma: float | None) -> Rows:
    matrix, norm = _normalized(lifted.rows.take(np.arange(1, len(lifted.rows))))
    lower, upper = lifted.flat.row_lower[1:] / norm, lifted.flat.row_upper[1:] / norm
    rows = _rows(matrix)._replace(lower=lower, upper=upper)
    equal = lower == upper
    rows.weight[equal] = EXACT_WEIGHT if gamma is None else np.sqrt(2 * gamma)
    if gamma is not None:
        rows.curvature[equal], rows.centre[equal] = 2 * gamma, lower[equal]
        lower[equal], upper[equal] = -np.inf, np.inf
    return rows

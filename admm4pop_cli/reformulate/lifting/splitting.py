"""The lifted problem as the compiled ADMM takes it: minimize cost'x + g(z) with z = M x.

The copies that keep the paper's triples apart are rows of M here, not variables, and so are a curve's
argument and value. Inequalities are clipped, and integers rounded, in the z-update. So are the objective's
squares, which leaves a factor that does not depend on rho.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import core
from ...core import AdmmRows
from ...core.arrays import Floats, Ints, sum_by
from ...core.curves import Curves
from ...core.polynomials import Polynomials
from ...core.records import amended
from ..algebra.quadratic import as_squares
from ..algebra.rows import first_symbols, unit_rows
from ..flat.problem import FlatProblem
from .lift import Lifted

EXACT_WEIGHT = 1e5  # against 1 for the other rows: the x-update all but satisfies these
IDLE_WEIGHT = 1e-4  # for a variable that the z-update never moves; it only keeps the system definite


@dataclass(frozen=True, eq=False)
class Splitting:
    cost: Floats
    triples: int
    rows: AdmmRows
    lifted: Lifted
    constraint_norm: Floats  # what each constraint was divided by

    @cached_property
    def curves(self) -> Curves:
        """The last rows are theirs: an argument, and then its value."""
        return self.lifted.flat.nodes.curves

    @cached_property
    def _constraints(self) -> slice:
        first = 3 * self.triples + self.lifted.size
        return slice(first, first + len(self.constraint_norm))

    @cached_property
    def _costly(self) -> tuple[Ints, Ints]:
        """The objective's linear terms, and their symbols."""
        rows = self.lifted.rows
        terms = np.flatnonzero(rows.term_degree[: rows.row_start[1]] == 1)
        return terms, first_symbols(rows, terms)

    def with_costs(self, lifted: Lifted) -> "Splitting":
        """`lifted` may differ from its own in the objective's linear terms, and in limits and bounds."""
        (terms, symbols), cost = self._costly, np.zeros(len(self.cost))
        cost[symbols] = lifted.rows.coefficient[terms]
        return amended(self, cost=cost, lifted=lifted)

    def with_limits(self, lower: Floats, upper: Floats, gamma: float | None) -> "Splitting":
        """Returns the splitting with these bounds, and with the limits of its lifted problem."""
        matrix, *columns = self.rows
        variables = slice(3 * self.triples, self._constraints.start)
        parts = (
            (variables, _variable_rows(matrix, self.lifted, lower, upper, self.rows.curvature[variables])),
            (self._constraints, _constraint_rows(matrix, self.lifted.flat, self.constraint_norm, gamma)),
        )
        table = np.array(columns)
        for span, part in parts:
            table[:, span] = part[1:]
        return amended(self, rows=AdmmRows(matrix, *table))

    def multipliers(self, duals: Floats) -> Floats:
        """Turns the duals of z = M x into multipliers of the flat problem's rows."""
        return np.concatenate([[0.0], -duals[self._constraints] / self.constraint_norm])

    def duals(self, point: Floats, multipliers: Floats) -> Floats:
        """The duals with which a minimum of the flat problem is a fixed point of ADMM."""
        lifted, rows, size = self.lifted, self.rows, len(point)
        values = lifted.extend(point)
        gradient = np.zeros(lifted.size)
        core.add_gradients(lifted.rows, values, np.concatenate([[1.0], -multipliers[1:]]), gradient)
        # Each product hands its price down to its factors. What reaches a variable rests on its bounds.
        core.add_gradients(lifted.products, values, gradient[size:], gradient)
        adjoint, slope = self.curves.pull_back(values, gradient)
        price, row_values = gradient[size:], core.evaluate(rows.matrix, values)[0]
        left, right = row_values[: 2 * self.triples].reshape(2, -1)
        duals = rows.curvature * (row_values - rows.centre)
        duals[: 3 * self.triples + size] += np.concatenate(
            [price * right, price * left, -price, -gradient[:size]]
        )
        duals[self._constraints] = -multipliers[1:] * self.constraint_norm
        duals[len(duals) - 2 * len(slope) :] = np.column_stack([adjoint * slope, -adjoint]).ravel()
        return duals


def split(lifted: Lifted, lower: Floats, upper: Floats, gamma: float | None) -> Splitting:
    """Builds the splitting. With `gamma`, each equality costs that times its squared violation instead."""
    rows, size, triples = lifted.rows, lifted.size, len(lifted.left)
    degree, coefficient = rows.term_degree[: rows.row_start[1]], rows.coefficient[: rows.row_start[1]]
    linear, quadratic = np.flatnonzero(degree == 1), np.flatnonzero((degree == 2) & (coefficient != 0))
    diagonal, squares = _curvature(rows, quadratic, size)
    constraints, norm = _normalized(rows.take(np.arange(1, len(rows))))
    curves = lifted.flat.nodes.curves
    parts = [
        _rows(Polynomials.stack([lifted.left, lifted.right, unit_rows(np.arange(size - triples, size))])),
        _variable_rows(unit_rows(np.arange(size)), lifted, lower, upper, diagonal),
        _constraint_rows(constraints, lifted.flat, norm, gamma),
        *squares,
        _rows(unit_rows(np.column_stack([curves.argument, curves.symbol]).ravel())),
    ]
    matrices, *columns = zip(*parts, strict=True)
    return Splitting(
        sum_by(first_symbols(rows, linear), coefficient[linear], size),
        triples,
        AdmmRows(Polynomials.stack(matrices), *map(np.concatenate, columns)),
        lifted,
        norm,
    )


def _rows(matrix: Polynomials) -> AdmmRows:
    count = len(matrix)
    free = np.full(count, np.inf)
    return AdmmRows(matrix, np.ones(count), -free, free, *np.zeros((3, count)))


def _normalized(matrix: Polynomials) -> tuple[Polynomials, Floats]:
    norm = np.sqrt(sum_by(matrix.term_row, matrix.coefficient**2, len(matrix)))
    norm[norm == 0] = 1
    return matrix.scale_rows(1 / norm), norm


def _curvature(rows: Polynomials, terms: Ints, size: int) -> tuple[Floats, list[AdmmRows]]:
    """The objective's quadratic part: on the variables' rows if it is diagonal, else on its own."""
    first, second = first_symbols(rows, terms), rows.symbol[rows.term_start[terms + 1] - 1]
    coefficient = rows.coefficient[terms]
    if (first == second).all():
        return sum_by(first, 2 * coefficient, size), []
    squares = as_squares(first, second, coefficient)
    assert squares is not None, "lifting keeps only a convex objective"
    matrix, norm = _normalized(squares[1])
    return np.zeros(size), [_rows(matrix)._replace(curvature=2 * squares[0] * norm**2)]


def _variable_rows(
    matrix: Polynomials, lifted: Lifted, lower: Floats, upper: Floats, curvature: Floats
) -> AdmmRows:
    lower, upper = _with_product_bounds(lifted, lower, upper)
    is_whole: Floats = np.concatenate([lifted.flat.integer, np.zeros(len(lifted.left))])
    idle = np.isinf(lower) & np.isinf(upper) & (curvature == 0) & (is_whole == 0)
    weight, centre = np.where(idle, IDLE_WEIGHT, 1.0), np.zeros(lifted.size)
    return AdmmRows(matrix, weight, lower, upper, curvature, centre, is_whole)


def _with_product_bounds(lifted: Lifted, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Bounds by interval arithmetic keep a product from running off while its triple is still loose."""
    count = len(lifted.left)
    free = np.full(count, np.inf)
    bounds = np.concatenate([lower, -free]), np.concatenate([upper, free])
    if not count or np.isinf(upper - lower).all():
        return bounds
    found = core.propagate(
        lifted.defining_rows, (np.zeros(count), np.zeros(count)), bounds, np.zeros(lifted.size, dtype=bool)
    )
    return bounds if found.conflict is not None else (found.lower, found.upper)


def _constraint_rows(matrix: Polynomials, flat: FlatProblem, norm: Floats, gamma: float | None) -> AdmmRows:
    lower, upper = flat.row_lower[1:] / norm, flat.row_upper[1:] / norm
    rows = AdmmRows(matrix, np.ones(len(norm)), lower, upper, *np.zeros((3, len(norm))))
    equal = lower == upper
    rows.weight[equal] = EXACT_WEIGHT if gamma is None else np.sqrt(2 * gamma)
    if gamma is not None:
        rows.curvature[equal], rows.centre[equal] = 2 * gamma, lower[equal]
        lower[equal], upper[equal] = -np.inf, np.inf
    return rows

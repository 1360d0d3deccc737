"""One piece's share of an interior-point step on the whole problem.

Row r is c_r(x) - s_r = 0, and v joins x and s. The variables on a piece's `border` are the hub's: the piece
eliminates all else, and hands on its Schur complement. What crosses is in the user's units of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats, Ints, sum_by
from ..local.options import LocalOptions
from .options import NEWTON


class Merit(NamedTuple):
    """Each adds up over the pieces."""

    objective: float
    barrier: float  # to be multiplied by mu
    violation: float
    priced_rows: float  # with the objective, it makes the Lagrangian


class Errors(NamedTuple):
    merit: Merit
    rows: float  # the worst, as a share of its size
    worth: float  # of the violations, at the multipliers' prices
    gradient: float
    products: tuple[float, float]  # the least and the largest, of a gap and its multiplier
    bounds: int
    size: float  # of the largest variable
    pull: Floats  # the Lagrangian's gradient on the border


class Reach(NamedTuple):
    """What a piece knows of a step."""

    condensed: Floats  # what is left of the right side, for the next refinement
    correction: float
    length: float
    relative_length: float  # of x, against its size
    primal: float  # the share of the step that ends on a bound
    dual: float
    slope: float


class Model(NamedTuple):
    oracle: core.Oracle
    bounds: Bounds
    row_limits: Bounds
    row_unit: Floats
    weight: float  # brings the objective to the scale that all pieces have in common
    border: Ints
    unit: Floats  # of each variable on the border


class Barrier:
    _residual: Floats  # of the Newton system, which refinement works off

    def __init__(self, model: Model, tolerance: float, links: tuple[Ints, Ints] | None = None) -> None:
        """The hub has `links`: the places on its border of each entry of the pieces' matrices."""
        self._model, self._n = model, len(model.bounds[0])
        n, border = self._n, model.border
        lower, upper = (np.concatenate(pair) for pair in zip(model.bounds, model.row_limits, strict=True))
        self._is_row = (np.isfinite(lower) | np.isfinite(upper))[n:]
        self._is_free = (lower < upper) & np.concatenate([np.ones(n, dtype=bool), self._is_row])
        # Rows may leave no interior, as two that meet at one point do.
        room = np.concatenate([np.zeros(n), tolerance * np.minimum(model.row_unit, 1) / 2]) * self._is_free
        self._lower, self._upper = lower - room, upper + room
        below, above = (np.flatnonzero(self._is_free & np.isfinite(side)) for side in (lower, upper))
        self._at, self._sign = (
            np.concatenate([below, above]),
            np.repeat([1.0, -1.0], [len(below), len(above)]),
        )
        self._limit = np.concatenate([self._lower[below], self._upper[above]])
        self._damping = NEWTON.damping * np.isinf(upper - lower)[self._at]

        self._row, self._column = model.oracle.pattern()
        self._moves = np.concatenate([self._is_free[:n], self._is_row])
        self._is_inner = self._moves.copy()
        self._is_inner[border] = links is not None
        self._is_kept = self._is_inner[self._row] & self._is_inner[self._column]
        self._is_jacobian = (self._row >= n) & (self._column < n)
        self._is_off_diagonal = self._row != self._column
        on_border = np.full(len(lower), -1)
        on_border[border] = np.arange(len(border))
        self._ties = np.flatnonzero(self._is_jacobian & (on_border[self._column] >= 0))
        self._tied = on_border[self._column[self._ties]]
        self._links, places = links, np.arange(len(lower))
        added = (border[links[0]], border[links[1]]) if links else (places[:0], places[:0])
        row = np.concatenate([self._row[self._is_kept], places, added[0]])
        column = np.concatenate([self._column[self._is_kept], places, added[1]])
        self._analysis = core.LdlAnalysis.of(len(lower), row, column)

    @property
    def point(self) -> Floats:
        return self._model.oracle.values(self._v[: self._n]).symbols[:-1]

    @property
    def multipliers(self) -> Floats:
        """As the local solver gives them, followed by the nodes' adjoints."""
        oracle, weight = self._model.oracle, self._model.weight
        adjoint = oracle.derivatives(oracle.values(self._v[: self._n]), self._weights).adjoint
        return np.concatenate([-self._y, adjoint[self._n :]]) / weight

    @property
    def border_values(self) -> Floats:
        return self._v[self._model.border] * self._model.unit

    def begin(self, point: Floats, multipliers: Floats, mu: float) -> None:
        """Moves inside the bounds, the less the harder the Lagrangian's gradient presses against them."""
        self._y = np.where(self._is_row, -np.nan_to_num(multipliers) * self._model.weight, 0.0)
        self._v = np.concatenate([point, np.zeros(len(self._y))])
        self._differentiate()
        most = NEWTON.most_push * np.minimum(self._upper - self._lower, 1)
        low = self._lower + np.minimum(mu / np.maximum(self._gradient, np.sqrt(mu)), most)
        high = self._upper - np.minimum(mu / np.maximum(-self._gradient, np.sqrt(mu)), most)
        self._v = np.clip(self._v, low, high)
        self._v[self._n :] = np.where(self._is_row, self._sums(self._v), 0.0)
        self._v = np.clip(self._v, low, high)
        self._z = mu / self._gaps(self._v)

    def errors(self, pull: Floats | None = None) -> Errors:
        """Differentiates at the iterate. The hub takes the pieces' `pull`, and the sum of its sizes."""
        model, n = self._model, self._n
        self._differentiate()
        values = model.oracle.values(self._v[:n])
        self._miss = np.where(self._is_row, values.sums[: len(self._y)] - self._v[n:], 0.0)
        sizes = np.maximum(np.minimum(model.row_unit, 1), values.largest[: len(self._y)])
        gradient, terms = self._gradient - self._by_variable(self._sign * self._z), self._terms
        if pull is not None:
            gradient[model.border] += pull[0] * model.unit
            terms[model.border] += pull[1] * model.unit
        noise = LocalOptions.stationarity * np.minimum(terms, NEWTON.most_gradient_terms)
        excess = (np.abs(gradient) - noise) * np.maximum(np.abs(self._v), 1) * self._is_free * self._is_inner
        products = self._z * self._gaps(self._v)
        return Errors(
            self._merit(self._v),
            float(np.max(np.abs(self._miss) / sizes)),
            float(np.abs(self._y) @ np.abs(self._miss)),
            float(excess.max(initial=0)) + 0.0,
            (float(products.min(initial=np.inf)), float(products.max(initial=0))),
            len(products),
            float(np.abs(self._v[:n]).max(initial=0)),
            gradient[model.border] / model.unit,
        )

    def factor(self, shift: float, complements: Floats | None = None) -> Floats | None:
        """Returns the Schur complement's lower triangle, or None if the inertia is wrong."""
        n, model, has_slack = self._n, self._model, self._is_free[self._n :]
        self._stiffness = self._by_variable(self._z / self._gaps(self._v))
        self._give = np.divide(1, self._stiffness[n:], where=has_slack, out=np.zeros(len(has_slack)))
        own = self._stiffness[:n] + (shift + NEWTON.regularization) / np.maximum(self._v[:n] ** 2, 1)
        self._diagonal = np.concatenate([own, -self._give - NEWTON.regularization]) * self._is_inner
        idle = np.where(np.arange(len(self._v)) < n, 1.0, -1.0) * ~self._is_inner
        values = [self._matrix[self._is_kept], self._diagonal + idle]
        values[1][n:] -= NEWTON.stabilization
        if self._links and complements is not None:
            values.append(complements * model.unit[self._links[0]] * model.unit[self._links[1]])
        assert self._analysis is not None
        factor = self._analysis.factor(np.concatenate(values), most_negative=len(has_slack))
        if isinstance(factor, core.Breakdown) or factor.negative_pivots != len(has_slack):
            return None
        self._factor = factor
        if self._links:
            return np.zeros(0)
        count = len(model.border)
        columns = [self._on_border(factor.solve(self._from_border(unit))) for unit in np.eye(count)]
        matrix = np.reshape(columns, (count, count))
        return -(matrix + matrix.T)[np.tril_indices(count)] / 2

    def aim(self, mu: float) -> Floats:
        """Sets Newton's right side, and returns it condensed to the border."""
        slopes = self._by_variable(self._sign * mu * (self._damping - 1 / self._gaps(self._v)))
        self._mu, self._barrier_gradient, n = mu, self._gradient + slopes, self._n
        self._merit_gradient = slopes + np.pad(self._objective_gradient, (0, len(self._y)))
        rows = self._miss + self._barrier_gradient[n:] * self._give
        return self._set_right_side(-np.concatenate([self._barrier_gradient[:n], rows]))

    def aim_at_flattest(self, seed: int | None, length: float) -> Floats:
        """Sets a step of inverse iteration: from the last step, of this `length`, or from a random one."""
        self._mu, self._barrier_gradient = 0.0, np.zeros(len(self._v))
        self._merit_gradient = self._barrier_gradient
        last = self._step / length if seed is None else np.random.default_rng(seed).normal(size=len(self._v))
        return self._set_right_side(last * self._is_inner * (np.arange(len(self._v)) < self._n))

    def expand(self, given: Floats) -> Reach:
        """Corrects the step. A piece is given the border's change, and the hub the condensed right sides."""
        model, n = self._model, self._n
        if self._links:
            self._residual[model.border] += given * model.unit
            change = self._factor.solve(self._residual)
        else:
            change = self._factor.solve(self._residual * self._is_inner - self._from_border(given))
            change[model.border] = given / model.unit
        self._solution += change
        self._residual = (self._right_side - self._times(self._solution)) * self._moves
        slacks = (self._solution[n:] - self._barrier_gradient[n:]) * self._give
        self._step = np.concatenate([self._solution[:n], slacks])
        gaps, opening = self._gaps(self._v), self._sign * self._step[self._at]
        self._dz = (self._mu - self._z * opening) / gaps - self._z
        return Reach(
            change[model.border] * model.unit if self._links else self._condensed(),
            float(np.abs(change).max()),
            float(np.abs(self._solution).max()),
            float(np.max(np.abs(self._step[:n]) / np.maximum(np.abs(self._v[:n]), 1), initial=0)),
            float(np.min(-gaps / opening, where=opening < 0, initial=np.inf)),
            float(np.min(-self._z / self._dz, where=self._dz < 0, initial=np.inf)),
            float(self._merit_gradient @ self._step),
        )

    def try_step(self, length: float) -> Merit:
        return self._merit(self._v + length * self._step)

    def take_step(self, length: float, dual_length: float, mu: float) -> None:
        """Without a `dual_length`, all multipliers stay."""
        self._v = self._v + length * self._step
        self._y = self._y + length * bool(dual_length) * self._solution[self._n :]
        centred, spread = mu / self._gaps(self._v), NEWTON.multiplier_spread
        self._z = np.clip(self._z + dual_length * self._dz, centred / spread, centred * spread)

    @property
    def _weights(self) -> Floats:
        return np.concatenate([[self._model.weight], self._y[1:]])

    def _differentiate(self) -> None:
        gradient, self._matrix = self._model.oracle.newton_matrix(self._v[: self._n], self._weights)
        entries, n = self._is_jacobian, self._n
        shares = self._matrix[entries] * self._y[self._row[entries] - n]
        self._objective_gradient = own = self._model.weight * gradient
        self._gradient = np.concatenate([own + sum_by(self._column[entries], shares, n), -self._y])
        self._gradient[~self._is_free] = 0
        self._terms = np.abs(
            np.append(np.abs(own) + sum_by(self._column[entries], np.abs(shares), n), self._y)
        )

    def _sums(self, v: Floats) -> Floats:
        return self._model.oracle.values(v[: self._n]).sums[: len(self._y)]

    def _merit(self, v: Floats) -> Merit:
        sums, gaps = self._sums(v), self._gaps(v)
        miss = np.where(self._is_row, sums - v[self._n :], 0.0)
        barrier = self._damping @ gaps - np.log(gaps).sum()
        return Merit(*map(float, (self._model.weight * sums[0], barrier, np.abs(miss).sum(), self._y @ miss)))

    def _gaps(self, v: Floats) -> Floats:
        return self._sign * (v[self._at] - self._limit)

    def _by_variable(self, of_bounds: Floats) -> Floats:
        return sum_by(self._at, of_bounds, len(self._v))

    def _set_right_side(self, right_side: Floats) -> Floats:
        self._right_side, self._solution = right_side * self._moves, np.zeros(len(right_side))
        self._residual = self._right_side.copy()
        return np.zeros(0) if self._links else self._condensed()

    def _condensed(self) -> Floats:
        inner = self._factor.solve(self._residual * self._is_inner)
        return self._residual[self._model.border] / self._model.unit - self._on_border(inner)

    def _from_border(self, change: Floats) -> Floats:
        """A piece's border occurs only in rows, and linearly."""
        shares = self._matrix[self._ties] * (change / self._model.unit)[self._tied]
        return sum_by(self._row[self._ties], shares, len(self._v))

    def _on_border(self, inner: Floats) -> Floats:
        shares = self._matrix[self._ties] * inner[self._row[self._ties]]
        return sum_by(self._tied, shares, len(self._model.border)) / self._model.unit

    def _times(self, vector: Floats) -> Floats:
        size, mirrored = len(vector), self._matrix * self._is_off_diagonal
        lower = sum_by(self._row, self._matrix * vector[self._column], size)
        return lower + sum_by(self._column, mirrored * vector[self._row], size) + self._diagonal * vector

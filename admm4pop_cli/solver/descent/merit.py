"""What the descent lowers: the objective, with an augmented Lagrangian for the rows in no block."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...reformulate.flat.rounding import UNIT_ROUNDOFF
from .chart import Chart
from .model import Model
from .options import MARQUARDT, RUN


class Iterate(NamedTuple):
    point: Floats
    values: core.Values
    merit: float
    weights: Floats  # the merit's derivative by each row
    stiffness: Floats  # and its second derivative


class Linearized(NamedTuple):
    """The merit's derivatives at an iterate, along the blocks."""

    gradient: Floats  # in the chart's coordinates
    hessians: list[core.Hessian]  # the second, if there are blocks, is that of their rows
    block_multipliers: Floats
    rounding: float  # of the merit
    is_regular: bool  # every block has as many tangents as the chart gives it, and is at no cusp

    @property
    def basis(self) -> Floats:
        return self.hessians[0].basis


class Merit(NamedTuple):
    """A row's weight is its multiplier, negated. The objective's penalty is 1, and means nothing."""

    model: Model
    weights: Floats
    penalty: Floats
    ridge: Floats | None = None  # each variable costs this times half its squared distance from the centre
    centre: Floats | float = 0.0

    @staticmethod
    def first(model: Model, weights: Floats | None = None) -> Merit:
        rows = model.oracle.rows
        return Merit(model, np.zeros(rows) if weights is None else weights, np.full(rows, RUN.first_penalty))

    def at(self, point: Floats) -> Iterate:
        iterate = self._without_ridge(point)
        return (
            iterate
            if self.ridge is None
            else iterate._replace(merit=iterate.merit + float(self.ridge @ (point - self.centre) ** 2) / 2)
        )

    def _without_ridge(self, point: Floats) -> Iterate:
        oracle = self.model.oracle
        values = oracle.values(point)
        if oracle.rows == 1:
            return Iterate(point, values, float(values.sums[0]), np.ones(1), self.penalty)
        shifted = values.sums[: oracle.rows] + self.weights / self.penalty
        excess = shifted - np.clip(shifted, *self.model.limits)
        weights = self.penalty * excess
        merit = float(
            values.sums[0]
            + (weights[1:] @ excess[1:] - self.weights[1:] @ (self.weights / self.penalty)[1:]) / 2
        )
        weights[0] = 1
        is_active = (excess != 0) | np.equal(*self.model.limits)
        return Iterate(point, values, merit, weights, self.penalty * is_active)

    def linearize(self, iterate: Iterate, chart: Chart, near: Floats) -> Linearized:
        """The basis of the tangents stays as like the one `near` as it can."""
        model, size = self.model, len(iterate.point)
        derivatives = model.oracle.derivatives(iterate.values, iterate.weights)
        gradient, largest, rows = derivatives.adjoint[:size], iterate.values.largest, model.oracle.rows
        if self.ridge is not None:
            gradient = gradient + self.ridge * (iterate.point - self.centre)
        terms = abs(iterate.values.sums[0]) + np.abs(iterate.weights) @ largest[:rows]
        terms += np.abs(derivatives.adjoint[size:] * derivatives.slopes[::2]) @ largest[rows:]
        rounding = MARQUARDT.objective_ulps * UNIT_ROUNDOFF * float(terms)
        if not model.has_blocks:
            hessian = core.Hessian(chart.layouts[0], derivatives, iterate.stiffness, near)
            return Linearized(chart.to_coordinates(near, gradient), [hessian], np.zeros(1), rounding, True)
        blocks, groups = model.surfaces.blocks, chart.groups
        basis, multipliers, rank = blocks.tangents(
            iterate.point, gradient, groups.basis_start, near, model.threads
        )
        of_blocks = blocks.oracle.derivatives(blocks.oracle.values(iterate.point), -multipliers)
        hessians = [
            core.Hessian(chart.layouts[0], derivatives, iterate.stiffness, basis),
            core.Hessian(chart.layouts[1], of_blocks, np.zeros(len(multipliers)), basis),
        ]
        is_regular = np.array_equal(model.surfaces.sizes - rank, model.structure.tangents)
        is_regular &= bool(np.abs(multipliers).max() <= RUN.largest_multiplier * np.abs(gradient).max())
        rounding += MARQUARDT.objective_ulps * UNIT_ROUNDOFF * float(np.abs(multipliers).sum())
        return Linearized(chart.to_coordinates(basis, gradient), hessians, multipliers, rounding, is_regular)

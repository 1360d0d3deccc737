"""Ways to a good basin through easier problems, each solved roughly from where the last one ended.

Points are the flat problem's, and each function returns its work too. They raise Stopped when told to.
"""

from __future__ import annotations

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats, sum_by
from ...execution.monitor import Observer
from ...reformulate.algebra.rows import components
from ...reformulate.flat.least_squares import LeastSquares, structure_of
from ...reformulate.flat.problem import FlatProblem
from ...reformulate.lifting.dimensions import in_more_dimensions
from .marquardt import Marquardt
from .merit import Merit
from .model import Model, Structure
from .options import CONTINUATION, RUN, Stage


def under_falling_ridge(
    model: Model, start: Floats, bounds: Bounds, observer: Observer
) -> tuple[Floats, float]:
    point, variables = start.copy(), model.structure.graph.variables
    descent = _begun(model, start, bounds, observer)
    for stage in CONTINUATION.shrinking:
        _run_stage(descent, stage, np.full(len(variables), stage.ridge))
    point[variables] = descent.now.point
    return point, descent.work


class MoreDimensions:
    """Threads may share it."""

    def __init__(self, flat: FlatProblem, form: LeastSquares, scale: Floats, poll: core.Poll) -> None:
        """`scale` turns the variables into the user's units, in which the points of a layout are alike."""
        self._size, self._doubled = flat.size, in_more_dimensions(flat, form)
        units = np.ones(len(self._doubled.rows))
        self._model = Structure(self._doubled, structure_of(self._doubled), units, poll).with_numbers(
            self._doubled, units
        )
        variables = self._model.structure.graph.variables
        self._own = own = np.flatnonzero(variables < flat.size)
        self._scale = scale[variables[own]]
        # An axis is what differences connect.
        linear = form.nodes.where(form.is_linear[form.nodes.symbol])
        rows = flat.rows.take(linear.row)
        axes = components(flat.size, linear.symbol[rows.factor_row], rows.symbol)[variables[own]]
        self._axis = np.unique(axes, return_inverse=True)[1]

    def unfold(
        self, start: Floats, heights: Floats, spreading: float, observer: Observer
    ) -> tuple[Floats, float]:
        """The new dimensions begin at these `heights`. `spreading` multiplies the outward forces."""
        doubled, own, variables = self._doubled, self._own, self._model.structure.graph.variables
        point = np.concatenate([start, np.zeros(doubled.size - self._size)])
        point[np.delete(variables, own)] = heights[: len(variables) - len(own)]
        model = self._model.with_threads(observer.threads)
        descent = _begun(model, point.clip(*doubled.bounds), doubled.bounds, observer)
        centre, is_fenced = np.zeros(len(variables)), False
        for stage in CONTINUATION.unfolding:
            if stage.ridge < 0 and not is_fenced:
                centre[own], reach = self._middle_and_reach(descent.now.point[own])
                descent.narrow_bounds(own, (centre[own] - reach, centre[own] + reach))
                is_fenced = True
            ridge = np.full(len(variables), stage.ridge_on_new, dtype=float)
            ridge[own] = spreading * stage.ridge
            _run_stage(descent, stage, ridge, centre)
        point[variables] = descent.now.point
        return point[: self._size], descent.work

    def _middle_and_reach(self, own: Floats) -> tuple[Floats, Floats]:
        places = own * self._scale
        middle = (sum_by(self._axis, places, 0) / np.bincount(self._axis))[self._axis]
        reach = CONTINUATION.most_spread * np.abs(places - middle).max()
        return middle / self._scale, reach / self._scale if reach else np.full(len(own), np.inf)


def _begun(model: Model, start: Floats, bounds: Bounds, observer: Observer) -> Marquardt:
    variables = model.structure.graph.variables
    own_bounds = bounds[0][variables], bounds[1][variables]
    descent = Marquardt(Merit.first(model), start[variables], own_bounds, RUN.cold_damping, observer)
    descent.assemble()
    return descent


def _run_stage(descent: Marquardt, stage: Stage, ridge: Floats, centre: Floats | float = 0.0) -> None:
    merit = descent.merit._replace(ridge=descent.system.usual_curvature * ridge, centre=centre)
    descent.go_on_from(descent.now.point, merit)
    for _ in range(stage.most_steps):
        descent.step()
        if descent.is_free_step and descent.promise <= CONTINUATION.settled_share * descent.size:
            break

"""Solves in more dimensions first, and then presses the point flat by a rising penalty on them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from ...reformulate.flat.least_squares import LeastSquares, structure_of
from ...reformulate.flat.problem import FlatProblem
from ...reformulate.lifting.dimensions import in_more_dimensions
from .marquardt import Marquardt
from .merit import Merit
from .model import Structure
from .options import RUN, UNFOLDING

DEBUG = False


class Unfolding:
    """Threads may share it. It raises Stopped when the observer says so."""

    def __init__(self, flat: FlatProblem, form: LeastSquares, poll: core.Poll) -> None:
        self._size, self._doubled = flat.size, in_more_dimensions(flat, form)
        self._structure = Structure(
            self._doubled.flat, structure_of(self._doubled.flat), np.ones(len(self._doubled.flat.rows)), poll
        )

    def run(
        self, start: Floats, is_fresh: bool, random: Generator, observer: Observer
    ) -> tuple[Floats, float]:
        """Returns the point that it ends at, without its new dimensions, and the work."""
        doubled, variables, options = self._doubled, self._structure.graph.variables, UNFOLDING
        point = np.zeros(doubled.flat.size)
        point[: self._size] = start
        height = options.fresh_height if is_fresh else options.nearby_height
        point[doubled.twins] = height * random.standard_normal(len(doubled.twins))
        bounds = doubled.flat.lower[variables], doubled.flat.upper[variables]
        descent = Marquardt(self._merit(0.0, observer), point[variables], bounds, options.damping, observer)
        for share, steps in options.stages:
            descent.go_on_from(
                descent.now.point, self._merit(share * descent.system.usual_curvature, observer)
            )
            for k in range(steps):
                descent.step()
                if (
                    descent.promise <= options.settled_share * descent.size
                    and descent.damping < options.settled_damping
                ):
                    break
            if DEBUG:
                print(
                    share,
                    k,
                    descent.now.merit,
                    descent.damping,
                    np.std(descent.now.point[len(variables) // 2 :]),
                    descent.system.usual_curvature,
                )
        point[variables] = descent.now.point
        return point[: self._size], descent.work

    def _merit(self, penalty: float, observer: Observer) -> Merit:
        flat = self._doubled.flat
        coefficient = flat.rows.coefficient.copy()
        coefficient[self._doubled.penalty_terms] = penalty / 2
        flat = replace(flat, rows=replace(flat.rows, coefficient=coefficient))
        model = self._structure.with_numbers(flat, np.ones(len(flat.rows))).with_threads(observer.threads)
        return Merit(model, np.zeros(model.oracle.rows), np.full(model.oracle.rows, RUN.first_penalty))

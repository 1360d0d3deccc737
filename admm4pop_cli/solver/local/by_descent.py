"""The descent, bound to one prepared problem, as the interior-point method is in solver.py."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ... import core
from ...core.arrays import Bounds
from ...core.records import amended
from ...execution.monitor import Observer, Stopped
from ...execution.once import Once
from ...reformulate.flat.least_squares import LeastSquares, find_least_squares
from ...reformulate.prepare import Prepared
from ...reformulate.presolve import NewBasis
from ..descent.model import Model, Structure
from ..descent.options import RUN
from ..descent.run import Limits, descend
from .candidate import Attempt, Candidate
from .log import IterationLog
from .options import LocalOptions


class DescentSolver:
    """Threads may share it, and it can be sent to a worker."""

    def __init__(self, prepared: Prepared, form: LeastSquares) -> None:
        self._prepared, self.form, self.scale = prepared, form, prepared.variable_scale
        self.flat = amended(prepared.flat, rows=prepared.all_terms or prepared.flat.rows)
        self._structure: Once[Structure] = Once()
        self._model: Once[Model] = Once()

    @staticmethod
    def if_suited(prepared: Prepared) -> DescentSolver | None:
        """Data that needed a new basis would not bear being squared."""
        flat = (
            prepared.flat if prepared.all_terms is None else amended(prepared.flat, rows=prepared.all_terms)
        )
        form = find_least_squares(flat)
        is_raw = any(isinstance(step, NewBasis) for step in prepared.reductions)
        return None if form is None or is_raw else DescentSolver(prepared, form)

    def refilled(self, prepared: Prepared) -> DescentSolver | None:
        """Shares the analysis with a solver for other numbers, unless these change the structure."""
        if prepared.flat is self._prepared.flat:
            return amended(self, _prepared=prepared)
        other = DescentSolver.if_suited(prepared)
        if other is not None and all(map(np.array_equal, self._shape(), other._shape())):
            other._structure = self._structure
        return other

    def _shape(self) -> list[np.ndarray]:
        flat, form = self.flat, self.form
        return [flat.lower == flat.upper, form.nodes.symbol, *form.blocks, np.array(form.is_sum_of_squares)]

    def model(self, observer: Observer) -> Model | None:
        """Returns None after a stop."""

        def analysed() -> Structure | None:
            with suppress(Stopped):
                return Structure(self.flat, self.form, self._prepared.row_scale, observer.poll)
            return None

        def filled() -> Model | None:
            structure = self._structure.get(analysed)
            return structure.with_numbers(self.flat, self._prepared.row_scale) if structure else None

        model = self._model.get(filled)
        return model and model.with_threads(observer.threads)

    def solve(
        self, candidate: Candidate, options: LocalOptions, bounds: Bounds, limits: Limits, observer: Observer
    ) -> Attempt | None:
        """Returns None if it could not begin. The attempt's violation is still to be measured."""
        if (model := self.model(observer)) is None:
            return None
        graph, multipliers = model.structure.graph, candidate.multipliers
        variables, rows = graph.chosen
        trace = np.empty((options.most_iterations + 1, len(core.INTERIOR_COLUMNS)))
        log = observer.log and IterationLog(
            "descent", observer, candidate, trace, self._prepared.objective_scale
        )
        run = descend(
            model,
            candidate.point[variables],
            (bounds[0][variables], bounds[1][variables]),
            None if multipliers is None else multipliers[rows],
            0.0 if candidate.is_near_minimum or options.stays_close else RUN.cold_damping,
            limits,
            trace,
            observer._replace(poll=log.poll) if log else observer,
        )
        if run is None:
            return None
        if log:
            log.close(run.iterations, run.end)
        point, trace = graph.flat_point(run.symbols), trace[: run.iterations + 1].copy()
        return Attempt(
            point,
            candidate.origin,
            trace[-1, core.INTERIOR_COLUMNS["objective"]],
            violation=np.inf,
            end=run.end,
            multipliers=graph.flat_multipliers(run.multipliers, point, self.flat.rows.coefficient),
            work=run.work,
            trace=trace,
            is_well_conditioned=run.examination.is_well_conditioned,
            is_global=run.examination.is_global,
        )

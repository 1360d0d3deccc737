"""ADMM, bound to one prepared problem."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from ...execution.once import Once
from ...model.result import HISTORY_COLUMNS
from ...model.settings import Settings
from ...reformulate.algebra.rows import zeros_as_ones
from ...reformulate.lifting.lift import Lifted, lift
from ...reformulate.lifting.splitting import Splitting, split
from ...reformulate.prepare import Prepared
from ...reformulate.refill.refiller import Change
from .options import MOST_RECORDED_ITERATIONS, AdmmOptions

_PRIMAL, _DUAL, _OBJECTIVE = (
    core.ADMM_COLUMNS[name] for name in ("primal_residual", "dual_residual", "objective")
)
_TABLE_PLACES = np.array([HISTORY_COLUMNS.index(name) for name in core.ADMM_COLUMNS])


class Lane(NamedTuple):
    """The point to which ADMM took one start. Its arrays are cut out only if it is not screened out."""

    run: core.AdmmRun
    place: int
    objective: float
    primal_residual: float
    converged: bool

    @property
    def point(self) -> Floats:
        return self.run.points[self.place]

    @property
    def duals(self) -> Floats:
        return self.run.duals[self.place]

    @property
    def history(self) -> Floats:
        return self.run.history[self.place, : self.run.iterations[self.place]].copy()


def history_table(history: Floats, prepared: Prepared) -> Floats:
    """The rows of a result's history, with the objective in the user's units."""
    table = np.empty((len(history), len(HISTORY_COLUMNS)))
    table[:, _TABLE_PLACES] = history
    table[:, HISTORY_COLUMNS.index("iteration")] = np.arange(1.0, len(history) + 1)
    objective = table[:, HISTORY_COLUMNS.index("objective")]
    objective += prepared.flat.objective_constant
    objective *= prepared.objective_scale
    return table


class AdmmRunner:
    """Threads may share it, and it can be sent to a worker."""

    def __init__(self, prepared: Prepared, settings: Settings, reference: AdmmRunner | None = None) -> None:
        """If the problem was refilled, it takes from its `reference`'s runner whatever still holds."""
        self._prepared, self._settings, self._reference = prepared, settings, reference
        self._gamma = settings.gamma if settings.mode == "relaxed" else None
        self._template: Once[Lifted] = Once()
        self._splitting: Once[Splitting] = Once()
        self._system: Once[core.AdmmSystem] = Once()
        self._has_no_factor = self._is_refilled = False

    def lift(self) -> Splitting:
        """Lifts the problem once, and not before it is asked for, since a search may end without ADMM."""
        splitting = self._splitting.get(self._split)
        assert splitting is not None
        return splitting

    def factor(self, observer: Observer) -> core.AdmmSystem | None:
        return self._system.get(lambda: self._factor(observer))

    def run(
        self,
        starts: Floats,
        first_rho: Floats,
        options: AdmmOptions,
        observer: Observer,
        first_duals: Floats | None = None,
    ) -> tuple[list[Lane], float]:
        """Returns a lane for each start, and the work done. There is none after a stop, or with no factor."""
        system = self.factor(observer)
        if system is None:
            observer.write(
                "ADMM is left out: " + ("its matrix has no factor" if self._has_no_factor else "stopped")
            )
            return [], 0.0
        splitting = self.lift()
        rows = len(splitting.rows.weight)
        limits = self._limits(options)
        run = system.run(
            splitting.cost,
            splitting.rows,
            splitting.curves,
            starts,
            np.zeros((len(starts), rows)) if first_duals is None else first_duals,
            self._with_named_rho(first_rho),
            observer.poll,
            **limits,
            seconds=observer.seconds_left(),
        )
        lanes = []
        for lane, iterations in enumerate(run.iterations.tolist()):
            last = run.history[lane, iterations - 1].tolist()
            converged = max(last[_PRIMAL], last[_DUAL]) <= limits["tolerance"]
            lanes.append(Lane(run, lane, last[_OBJECTIVE], last[_PRIMAL], converged))
        return lanes, run.work

    def _limits(self, options: AdmmOptions) -> dict[str, Any]:
        settings, rows = self._settings, len(self.lift().rows.weight)
        return {
            "schedule": options.schedule,
            "most_iterations": min(settings.max_iter or options.most_iterations, MOST_RECORDED_ITERATIONS),
            "review_interval": options.review_interval,
            "tolerance": max(settings.tol, options.residual_per_row * math.sqrt(rows)),
        }

    def _with_named_rho(self, first_rho: Floats) -> Floats:
        named = self._settings.rho
        if named == "safe":
            named = max(math.sqrt(2) * float(self.lift().rows.curvature.max(initial=0)), 1.0)
        return first_rho if named is None else np.full(len(first_rho), float(named))

    def _split(self) -> Splitting:
        prepared, gamma = self._prepared, self._gamma
        bounds = prepared.implied_lower, prepared.implied_upper
        if prepared.all_terms is None:
            return self._reference.lift() if self._reference else split(lift(prepared.flat), *bounds, gamma)
        coefficient = prepared.all_terms.coefficient
        if self._reference and not prepared.change & Change.IN_TERMS:
            known = self._reference.lift()
            if self._reference._is_refilled:
                splitting = known.with_costs(known.lifted.with_costs(prepared.flat, coefficient))
                return splitting.with_limits(*bounds, gamma) if prepared.change > Change.COSTS else splitting
        lifted = (self._reference or self)._lifted_terms().refilled(prepared.flat, coefficient)
        self._is_refilled = lifted is not None
        return split(lifted or lift(prepared.flat), *bounds, gamma)

    def _lifted_terms(self) -> Lifted:
        """Lifts the problem with a place for every term, also for those that are zero here."""
        flat, rows = self._prepared.flat, self._prepared.all_terms
        assert rows is not None
        lifted = self._template.get(lambda: lift(replace(flat, rows=zeros_as_ones(rows))))
        assert lifted is not None
        return lifted

    def _factor(self, observer: Observer) -> core.AdmmSystem | None:
        splitting = self.lift()
        if self._has_no_factor:
            return None
        rows, known = splitting.rows, self._reference.factor(observer) if self._reference else None
        if self._reference and known:
            own = self._reference.lift().rows
            if rows is own or (rows.matrix is own.matrix and np.array_equal(rows.weight, own.weight)):
                return known
        try:
            return core.AdmmSystem.factor(rows, len(splitting.cost), splitting.triples, observer.poll, known)
        except FloatingPointError:
            self._has_no_factor = True
            return None

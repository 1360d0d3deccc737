"""ADMM, bound to one prepared problem."""

import math
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from ...execution.once import Once
from ...model.result import HISTORY_COLUMNS
from ...model.settings import Settings
from ...reformulate.lift import lift
from ...reformulate.prepare import Prepared
from ...reformulate.splitting import Splitting, split
from .options import MOST_RECORDED_ITERATIONS, AdmmOptions

_PRIMAL, _DUAL, _OBJECTIVE = (
    core.ADMM_COLUMNS[name] for name in ("primal_residual", "dual_residual", "objective")
)
_TABLE_PLACES = np.array([HISTORY_COLUMNS.index(name) for name in core.ADMM_COLUMNS])


class Lane(NamedTuple):
    """Where ADMM took one start. Its arrays are cut out only if it is not screened out."""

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


class AdmmRunner:
    """Threads may share it, and it can be sent to a worker."""

    def __init__(self, prepared: Prepared, settings: Settings) -> None:
        self._prepared, self._settings = prepared, settings
        self._splitting: Once[Splitting] = Once()
        self._system: Once[core.AdmmSystem] = Once()
        self._has_no_factor = False
        rows = prepared.flat.rows
        terms = slice(rows.row_start[1])
        self._objective_constant = float(rows.coefficient[terms][rows.term_degree[terms] == 0].sum())

    def lift(self) -> Splitting:
        """It is done once, and not before it is asked for, since a search may end without ADMM."""
        splitting = self._splitting.get(self._split)
        assert splitting is not None
        return splitting

    def run(
        self,
        starts: Floats,
        first_rho: Floats,
        options: AdmmOptions,
        observer: Observer,
        threads: int = 1,
        first_duals: Floats | None = None,
    ) -> tuple[list[Lane], float]:
        """A lane for each start, and the work done. There is none after a stop, or without a factor."""
        system = self._system.get(lambda: self._factor(observer))
        if system is None:
            observer.write(
                "ADMM is left out: " + ("its matrix has no factor" if self._has_no_factor else "stopped")
            )
            return [], 0.0
        rows = len(self.lift().rows.matrix)
        tolerance = max(self._settings.tol, options.residual_per_row * math.sqrt(rows))
        run = system.run(
            starts,
            np.zeros((len(starts), rows)) if first_duals is None else first_duals,
            self._with_named_rho(first_rho),
            observer.poll,
            schedule=options.schedule,
            most_iterations=min(self._settings.max_iter or options.most_iterations, MOST_RECORDED_ITERATIONS),
            review_interval=options.review_interval,
            tolerance=tolerance,
            threads=threads,
        )
        lanes = []
        for lane, iterations in enumerate(run.iterations.tolist()):
            last = run.history[lane, iterations - 1].tolist()
            converged = max(last[_PRIMAL], last[_DUAL]) <= tolerance
            lanes.append(Lane(run, lane, last[_OBJECTIVE], last[_PRIMAL], converged))
        return lanes, run.work

    def history_table(self, history: Floats) -> Floats:
        """The rows of a result's history, with the objective in the user's units."""
        table = np.empty((len(history), len(HISTORY_COLUMNS)))
        table[:, _TABLE_PLACES] = history
        table[:, HISTORY_COLUMNS.index("iteration")] = np.arange(1.0, len(history) + 1)
        objective = table[:, HISTORY_COLUMNS.index("objective")]
        objective += self._objective_constant
        objective *= self._prepared.objective_scale
        return table

    def _with_named_rho(self, first_rho: Floats) -> Floats:
        named = self._settings.rho
        if named == "safe":
            named = max(math.sqrt(2) * float(self.lift().rows.curvature.max(initial=0)), 1.0)
        return first_rho if named is None else np.full(len(first_rho), float(named))

    def _split(self) -> Splitting:
        prepared, settings = self._prepared, self._settings
        gamma = settings.gamma if settings.mode == "relaxed" else None
        return split(lift(prepared.flat), prepared.implied_lower, prepared.implied_upper, gamma)

    def _factor(self, observer: Observer) -> core.AdmmSystem | None:
        splitting = self.lift()
        if self._has_no_factor:
            return None
        try:
            return core.AdmmSystem.factor(
                splitting.cost, splitting.triples, observer.poll, **splitting.rows._asdict()
            )
        except FloatingPointError:
            self._has_no_factor = True
            return None

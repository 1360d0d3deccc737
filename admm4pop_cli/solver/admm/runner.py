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
from ...reformulate.splitting import split
from .options import ALONE, BEFORE_POLISH, MOST_RECORDED_ITERATIONS, MOST_ROWS_IN_LANES

_PRIMAL, _DUAL, _OBJECTIVE = (
    core.ADMM_COLUMNS[name] for name in ("primal_residual", "dual_residual", "objective")
)


class Lane(NamedTuple):
    """Where ADMM took one start."""

    point: Floats
    history: Floats
    objective: float
    primal_residual: float
    converged: bool


class AdmmRunner:
    """Threads may share it, and it can be sent to a worker."""

    def __init__(self, prepared: Prepared, settings: Settings) -> None:
        gamma = settings.gamma if settings.mode == "relaxed" else None
        self._splitting = split(lift(prepared.flat), prepared.implied_lower, prepared.implied_upper, gamma)
        self._settings, self._objective_scale = settings, prepared.objective_scale
        self._options = ALONE if settings.no_polish else BEFORE_POLISH
        self.rows = len(self._splitting.rows.matrix)
        self.lanes = core.LANES if self.rows <= MOST_ROWS_IN_LANES else 1
        self._tolerance = max(settings.tol, self._options.residual_per_row * math.sqrt(self.rows))
        self._system: Once[core.AdmmSystem] = Once()
        self._has_no_factor = False

    @property
    def named_rho(self) -> float | None:
        """The first rho of every start, if the user named one."""
        if self._settings.rho == "safe":
            return max(math.sqrt(2) * float(self._splitting.rows.curvature.max(initial=0)), 1.0)
        return self._settings.rho

    def run(
        self, starts: Floats, first_rho: Floats, observer: Observer, threads: int
    ) -> tuple[list[Lane], float]:
        """A lane for each start, and the work done. There is none after a stop, or without a factor."""
        system = self._system.get(lambda: self._factor(observer))
        if system is None:
            observer.write(
                "ADMM is left out: " + ("its matrix has no factor" if self._has_no_factor else "stopped")
            )
            return [], 0.0
        options = self._options
        run = system.run(
            starts,
            first_rho,
            observer.poll,
            schedule=options.schedule,
            most_iterations=min(self._settings.max_iter or options.most_iterations, MOST_RECORDED_ITERATIONS),
            review_interval=options.review_interval,
            tolerance=self._tolerance,
            threads=threads,
        )
        lanes = []
        for point, history, iterations in zip(run.points, run.history, run.iterations.tolist(), strict=True):
            last = history[iterations - 1].tolist()
            converged = max(last[_PRIMAL], last[_DUAL]) <= self._tolerance
            lanes.append(Lane(point, history[:iterations].copy(), last[_OBJECTIVE], last[_PRIMAL], converged))
        return lanes, run.work

    def history_table(self, history: Floats) -> Floats:
        """The rows of a result's history, with the objective in the user's units."""
        columns = dict(
            zip(core.ADMM_COLUMNS, history.T, strict=True), iteration=np.arange(1.0, len(history) + 1)
        )
        columns["objective"] = (columns["objective"] + self._splitting.constant) * self._objective_scale
        return np.array([columns[name] for name in HISTORY_COLUMNS]).T

    def _factor(self, observer: Observer) -> core.AdmmSystem | None:
        splitting = self._splitting
        if self._has_no_factor:
            return None
        try:
            return core.AdmmSystem.factor(
                splitting.cost, splitting.triples, observer.poll, **splitting.rows._asdict()
            )
        except FloatingPointError:
            self._has_no_factor = True
            return None

"""One local solve by the descent: its rounds of multipliers, and how it ends."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats
from ...execution.monitor import Observer, Stopped
from .curvature import Examination, examine
from .marquardt import Marquardt
from .merit import Merit
from .model import Model
from .options import CURVATURE, MARQUARDT, RUN


class Limits(NamedTuple):
    tolerance: float  # on the loose rows, relative to their size
    cutoff: float  # a run that is slow gives up once it is bound to end above this
    most_work: float


class DescentRun(NamedTuple):
    symbols: Floats  # the graph's variables and nodes
    multipliers: Floats  # of the graph's rows, followed by the Lagrangian's derivative by each node
    end: core.End
    iterations: int
    work: float
    examination: Examination


def descend(
    model: Model,
    start: Floats,
    bounds: Bounds,
    multipliers: Floats | None,
    damping: float,
    limits: Limits,
    trace: Floats,
    observer: Observer,
) -> DescentRun | None:
    """Each iterate goes into a row of `trace`, and a full trace ends the run. Multipliers are the graph's.

    Returns None if the start cannot be put on the blocks, or has no value there; or on a stop before that.
    """
    start = np.where(model.structure.is_free, start, model.fixed)
    start, is_on_blocks, work = model.surfaces.project_from_anywhere(start)
    weights = None if multipliers is None else -np.nan_to_num(multipliers[model.structure.main.rows])
    try:
        merit = Merit.first(model, weights)
        descent = Marquardt(merit, start, bounds, damping, observer)
    except Stopped:
        return None
    if not (is_on_blocks and math.isfinite(descent.now.merit)):
        return None
    run = _Run(descent, limits, trace, observer)
    try:
        while (end := run.advance()) is None:
            pass
        if end == "stalled":
            run.restore_feasibility()
    except Stopped:
        end = "stopped"
    return DescentRun(*_on_graph(descent), end, run.iterations, work + descent.work, run.examination)


class _Run:
    def __init__(self, descent: Marquardt, limits: Limits, trace: Floats, observer: Observer) -> None:
        self._descent, self._limits, self._trace, self._observer = descent, limits, trace, observer
        self.iterations = self._escapes = self._failures = self._settled_steps = 0
        self.examination = Examination()
        self._miss_at_update = math.inf
        self._record()

    def advance(self) -> core.End | None:
        descent = self._descent
        record = dict(zip(core.INTERIOR_COLUMNS, self._trace[self.iterations], strict=True))
        is_feasible = record["infeasibility"] <= self._limits.tolerance
        if self._observer.poll(self.iterations, record["infeasibility"], record["dual_infeasibility"]):
            return "stopped"
        if not np.abs(descent.now.point).max(initial=0) < RUN.runaway_size:
            return "diverged"
        self._settled_steps = self._settled_steps + 1 if descent.is_settled else 0
        if is_feasible and self._settled_steps > (record["dual_infeasibility"] > RUN.stationarity):
            if (end := self._examine()) is not None:
                return end
        elif not is_feasible and not self._update_multipliers():
            return "locally_infeasible"
        is_spent = self.iterations + 1 == len(self._trace) or descent.work > self._limits.most_work
        if is_spent or self._failures > RUN.most_failures:
            return "stalled"
        if is_feasible and self._crawls_in_vain():
            return "cut_off"
        descent.step()
        self._failures = 0 if descent.step_length else self._failures + 1
        self.iterations += 1
        self._record()
        return None

    def restore_feasibility(self) -> None:
        """A run that is cut short may be all but on its rows. Damped steps under a stiff penalty get there.

        They all go into the last row of the trace.
        """
        descent, column = self._descent, core.INTERIOR_COLUMNS["infeasibility"]
        for _ in range(RUN.most_restoring_steps):
            if self._trace[self.iterations, column] <= self._limits.tolerance:
                return
            penalty = descent.merit.penalty * RUN.restoring_increase
            descent.go_on_from(descent.now.point, descent.merit._replace(penalty=penalty))
            descent.damping = MARQUARDT.slight_damping
            descent.step()
            self._record()

    def _examine(self) -> core.End | None:
        descent = self._descent
        if not descent.linearized.is_regular:
            return "stalled"
        self.examination = found = examine(descent, self._observer)
        if found.better is None:
            return "converged" if found.is_decided else "stalled"
        self._escapes += 1
        descent.go_on_from(found.better)
        return "stalled" if self._escapes > CURVATURE.most_escapes else None

    def _misses(self) -> Floats:
        """Measures how far each loose row is from where its multiplier wants it."""
        merit, now = self._descent.merit, self._descent.now
        return np.abs((now.weights - merit.weights) / merit.penalty)[1:]

    def _update_multipliers(self) -> bool:
        """Does so if the merit is nearly as low as it gets. Returns whether the rows may yet be met."""
        descent, misses = self._descent, self._misses()
        merit = descent.merit
        violation_cost = float(merit.penalty[1:] @ misses**2)
        is_near = descent.is_free_step and descent.promise <= RUN.update_share * violation_cost
        if not (descent.is_settled or is_near):
            return True
        penalty, miss = merit.penalty, float(np.linalg.norm(misses))
        if miss > RUN.required_decrease * self._miss_at_update:
            penalty = penalty * RUN.penalty_increase
        self._miss_at_update = miss
        descent.go_on_from(descent.now.point, merit._replace(weights=descent.now.weights, penalty=penalty))
        return bool(penalty.max() <= RUN.most_penalty)

    def _crawls_in_vain(self) -> bool:
        if self.iterations < RUN.crawl_window or self._failures:
            return False
        objectives = self._trace[
            self.iterations - RUN.crawl_window : self.iterations + 1, core.INTERIOR_COLUMNS["objective"]
        ]
        return bool(objectives[-1] - RUN.crawl_extrapolation * np.ptp(objectives) > self._limits.cutoff)

    def _record(self) -> None:
        descent = self._descent
        model, values, is_free = descent.merit.model, descent.now.values, descent.system.is_free
        sizes = np.maximum(model.row_unit, values.largest[: model.oracle.rows])[1:]
        slopes = np.abs(descent.linearized.gradient)
        record = {
            "objective": values.sums[0],
            "infeasibility": (self._misses() / sizes).max(initial=0),
            "dual_infeasibility": slopes.max(initial=0, where=True if is_free is None else is_free)
            / descent.size,
            "mu": 0.0,
            "regularization": descent.damping,
            "step": descent.step_length,
            "penalty": descent.merit.penalty[1:].max(initial=0),
        }
        self._trace[self.iterations] = [record[name] for name in core.INTERIOR_COLUMNS]


def _on_graph(descent: Marquardt) -> tuple[Floats, Floats]:
    """Gathers the symbols' values and the multipliers from the parts."""
    model, now, linearized = descent.merit.model, descent.now, descent.linearized
    structure, size = model.structure, model.structure.size
    nodes, rows = len(structure.graph.nodes.symbol), len(structure.graph.rows)
    symbols, multipliers = np.concatenate([now.point, np.zeros(nodes)]), np.zeros(rows + nodes)
    values = [now.values, *([model.surfaces.blocks.oracle.values(now.point)] if model.has_blocks else [])]
    own = -now.weights, linearized.block_multipliers
    for part, at, hessian, of_rows in zip(structure.parts, values, linearized.hessians, own, strict=False):
        symbols[size + part.nodes] = at.symbols[size:-1]
        multipliers[part.rows[1:]] = of_rows[1:]
        multipliers[rows + part.nodes] += hessian.derivatives.adjoint[size:]
    return symbols, multipliers

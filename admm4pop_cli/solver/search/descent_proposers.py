"""Proposers for the problems that the descent finishes. Each takes one start at a time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np

from ... import core
from ...execution.monitor import Observer, Stopped
from ...execution.once import Once
from ...model.settings import Settings
from ..admm.blocks import BlockAdmm
from ..admm.options import BLOCKS, MOST_RECORDED_ITERATIONS
from ..descent.continuation import MoreDimensions, under_falling_ridge
from ..descent.model import Model
from ..descent.options import CONTINUATION
from ..local.by_descent import DescentSolver
from ..local.candidate import Candidate, Origin
from .proposers import Proposal, RawProposer, Starts
from .starts import log_uniform


class _OnModel(ABC):
    """After a stop, it proposes the start as it is."""

    def __init__(self, descent: DescentSolver) -> None:
        self._descent = descent

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        with suppress(Stopped):
            if (model := self._descent.model(observer)) is not None:
                candidate, work = self._candidate(model, starts, observer)
                return Proposal({0: candidate}, work)
        return RawProposer().propose(starts, observer)

    @abstractmethod
    def _candidate(self, model: Model, starts: Starts, observer: Observer) -> tuple[Candidate, float]: ...


class BlockProposer(_OnModel):
    """A fresh start is relaxed, with random weights after the first. A nearby one runs ADMM as it is."""

    def __init__(self, descent: DescentSolver, settings: Settings) -> None:
        super().__init__(descent)
        self._settings = settings

    def _candidate(self, model: Model, starts: Starts, observer: Observer) -> tuple[Candidate, float]:
        point, variables = starts.points[0].copy(), model.structure.graph.variables
        admm = BlockAdmm(model, point[variables], observer)
        if not starts.nearby:
            admm.relax(starts.random() if starts.turn else None)
        if penalties := self._penalties(starts):
            admm.iterate(penalties)
        point[variables], history = admm.point, np.array(admm.history)
        history[:, core.ADMM_COLUMNS["objective"]] -= self._descent.flat.objective_constant
        return Candidate(point, Origin("blocks", history), is_near_minimum=True), admm.work

    def _penalties(self, starts: Starts) -> list[float]:
        """Lists one for each iteration. Relaxing counts as the first."""
        named, is_relaxed = self._settings.rho, not starts.nearby
        usual = 1 if is_relaxed and named is None else BLOCKS.iterations
        count = min(self._settings.max_iter or usual, MOST_RECORDED_ITERATIONS) - is_relaxed
        if not count:
            return []
        first = (
            named
            if isinstance(named, int | float)
            else log_uniform(starts.random(), 1, *BLOCKS.first_penalties)[0]
        )
        return [
            first * BLOCKS.penalty_increase ** (BLOCKS.penalties * turn // count) for turn in range(count)
        ]


class DimensionProposer(_OnModel):
    """Proposes the point at which a start ends in more dimensions, once they are pressed flat."""

    def __init__(self, descent: DescentSolver) -> None:
        super().__init__(descent)
        self._doubled: Once[MoreDimensions] = Once()

    def _candidate(self, model: Model, starts: Starts, observer: Observer) -> tuple[Candidate, float]:
        descent, options, random = self._descent, CONTINUATION, starts.random()
        doubled = self._doubled.get(
            lambda: MoreDimensions(descent.flat, descent.form, descent.scale, observer.poll)
        )
        assert doubled is not None
        start = starts.centre if starts.nearby and starts.centre is not None else starts.points[0]
        spreading = log_uniform(random, 1, *options.spreading_factors)[0] if starts.turn else 1.0
        point, work = doubled.unfold(
            start, options.height * random.standard_normal(len(start)), spreading, observer
        )
        return Candidate(point, Origin("dimensions")), work


class RidgeProposer(_OnModel):
    """Proposes the point at which a start ends under a falling cost on the variables' squares."""

    def _candidate(self, model: Model, starts: Starts, observer: Observer) -> tuple[Candidate, float]:
        # The ridge follows the curvature, which far out is not the data's.
        start = starts.points[0] / max(np.abs(starts.points[0][model.structure.graph.variables]).max(), 1)
        point, work = under_falling_ridge(model, start, self._descent.flat.bounds, observer)
        return Candidate(point, Origin("ridge"), is_near_minimum=True), work

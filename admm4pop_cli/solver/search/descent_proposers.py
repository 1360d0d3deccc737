"""Proposers for the problems that the descent finishes. Each takes one start at a time."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ... import core
from ...execution.monitor import Observer, Stopped
from ...execution.once import Once
from ...model.settings import Settings
from ..admm.blocks import BlockAdmm
from ..admm.options import BLOCKS, MOST_RECORDED_ITERATIONS
from ..descent.unfolding import Unfolding
from ..local.by_descent import DescentSolver
from ..local.candidate import Candidate, Origin
from .proposers import Proposal, RawProposer, Starts
from .starts import log_uniform


class BlockProposer:
    """Its first turn forgets the start. Later ones run ADMM from theirs, under a rising penalty."""

    def __init__(self, descent: DescentSolver, settings: Settings) -> None:
        self._descent, self._settings = descent, settings

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        with suppress(Stopped):
            if (model := self._descent.model(observer)) is not None:
                point, variables = starts.points[0].copy(), model.structure.graph.variables
                admm = BlockAdmm(model, point[variables], observer)
                if starts.turn == 0:
                    admm.relax()
                if penalties := self._penalties(starts):
                    admm.iterate(penalties)
                point[variables], history = admm.point, np.array(admm.history)
                history[:, core.ADMM_COLUMNS["objective"]] -= self._descent.flat.objective_constant
                return Proposal(
                    {0: Candidate(point, Origin("blocks", history), is_near_minimum=True)}, admm.work
                )
        return RawProposer().propose(starts, observer)

    def _penalties(self, starts: Starts) -> list[float]:
        named, is_first = self._settings.rho, starts.turn == 0
        is_usual = is_first and named is None
        count = (
            min(self._settings.max_iter or (1 if is_usual else BLOCKS.iterations), MOST_RECORDED_ITERATIONS)
            - is_first
        )
        first = (
            named
            if isinstance(named, int | float)
            else log_uniform(starts.random(), 1, *BLOCKS.first_penalties)[0]
        )
        rises = BLOCKS.iterations // BLOCKS.iterations_per_penalty
        return [first * BLOCKS.penalty_increase ** (rises * iteration // count) for iteration in range(count)]


class DimensionProposer:
    """Proposes the point at which a start ends in more dimensions."""

    def __init__(self, descent: DescentSolver) -> None:
        self._descent = descent
        self._unfolding: Once[Unfolding] = Once()

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        descent = self._descent
        with suppress(Stopped):
            unfolding = self._unfolding.get(lambda: Unfolding(descent.flat, descent.form, observer.poll))
            assert unfolding is not None
            start = starts.centre if starts.nearby and starts.centre is not None else starts.points[0]
            point, work = unfolding.run(start, not starts.nearby, starts.random(), observer)
            return Proposal({0: Candidate(point, Origin("dimensions"))}, work)
        return RawProposer().propose(starts, observer)

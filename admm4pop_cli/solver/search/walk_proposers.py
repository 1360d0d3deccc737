"""Proposers that walk among whole numbers, for problems that have no other variables."""

from __future__ import annotations

from dataclasses import replace

from ... import core
from ...execution.monitor import Observer
from ..discrete.moves import walk
from ..discrete.options import ANNEALING, SEEDS, TABU
from ..local.candidate import Candidate, Origin
from ..local.solver import LocalSolver
from .proposers import Proposal, Starts


class AnnealingProposer:
    """For a quadratic in binaries without rows. Each batch anneals for longer than the last."""

    def __init__(self, local: LocalSolver) -> None:
        self._local = local

    def propose(self, starts: Starts, observer: Observer, threads: int) -> Proposal:
        flat, origin = self._local.flat, Origin("annealing")
        most = max(ANNEALING.most_sweep_work / (flat.size + len(flat.rows.symbol)), ANNEALING.first_sweeps)
        sweeps = ANNEALING.first_sweeps * ANNEALING.growth ** min(starts.turn, ANNEALING.most_growths)
        run = core.anneal_quadratic(
            flat.rows,
            flat.size,
            starts.centre,
            observer.poll,
            options=ANNEALING,
            seed=int(starts.random().integers(SEEDS)),
            sweeps=int(min(ANNEALING.lone_sweeps if starts.is_only_one else sweeps, most)),
            seconds=observer.seconds_left(),
        )
        combined = (
            [] if starts.centre is None else [self._local.finish(Candidate(run.combined, origin), observer)]
        )
        attempts = [replace(attempt, count=0) for attempt in combined]
        return Proposal({0: Candidate(run.point, origin)}, run.work, are_whole=True, attempts=attempts)


class TabuProposer:
    """A walk from each start, where all variables are integers. Later ones may go on for longer."""

    def __init__(self, local: LocalSolver) -> None:
        self._flat = local.flat

    def propose(self, starts: Starts, observer: Observer, threads: int) -> Proposal:
        most_work = min(TABU.first_work * (1 + starts.turn), TABU.most_work)
        work = TABU.most_work if starts.is_only_one else most_work
        candidate, work = walk(self._flat, starts.points[0], Origin("tabu"), work, starts.random(), observer)
        return Proposal({0: candidate}, work, are_whole=True)

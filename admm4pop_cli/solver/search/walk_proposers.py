"""Proposers that walk among whole numbers, for problems that have no other variables."""

from __future__ import annotations

from dataclasses import replace

from ... import core
from ...execution.monitor import Observer
from ..discrete.moves import walk
from ..discrete.options import ANNEALING, CHAINS, SEEDS, TABU
from ..local.candidate import Candidate, Origin
from ..local.solver import LocalSolver
from .proposers import Proposal, Starts
from .starts import log_uniform


class AnnealingProposer:
    """Anneals a quadratic in binaries without rows, for longer in each batch than in the last."""

    def __init__(self, local: LocalSolver) -> None:
        self._local = local

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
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
    """Walks from each start, where all variables are integers. Later walks may go on for longer."""

    def __init__(self, local: LocalSolver) -> None:
        self._flat = local.flat

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        work = (
            TABU.most_work if starts.is_only_one else min(TABU.first_work * (1 + starts.turn), TABU.most_work)
        )
        work *= max(len(self._flat.rows.symbol) / TABU.usual_factors, 1)
        candidate, work = walk(self._flat, starts.points[0], Origin("tabu"), work, starts.random(), observer)
        return Proposal({0: candidate}, work, are_whole=True)


class ChainProposer:
    """Anneals from the best point by ejection chains, where all variables are integers and there are rows."""

    def __init__(self, local: LocalSolver) -> None:
        self._flat, self._tabu = local.flat, TabuProposer(local)

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        if starts.centre is None:
            return self._tabu.propose(starts, observer)
        flat, random = self._flat, starts.random()
        first = log_uniform(random, 1, *CHAINS.first_acceptances)[0]
        point, work = core.anneal_by_chains(
            flat.rows,
            flat.row_limits,
            starts.centre,
            flat.bounds,
            observer.poll,
            options=replace(CHAINS, first_acceptance=first, last_acceptance=first / CHAINS.cooling),
            seed=int(random.integers(SEEDS)),
            most_work=CHAINS.first_work * 2 ** min(starts.turn, CHAINS.doublings),
            seconds=observer.seconds_left(),
        )
        # A short walk finds out whether any single step is better.
        candidate, more_work = walk(flat, point, Origin("chains"), TABU.first_work, random, observer)
        return Proposal({0: candidate}, work + more_work, are_whole=True)

"""Proposers turn a batch's starts into candidates for the local solver."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ...core.arrays import Floats
from ...execution.monitor import Observer
from ..admm.runner import AdmmRunner
from ..local.candidate import Candidate, Origin
from .options import BATCH


class Starts(NamedTuple):
    points: Floats  # one row each
    first_rho: Floats  # how firmly ADMM should hold on to each


class Proposal(NamedTuple):
    candidates: dict[int, Candidate]  # by the start's row, the most promising first
    work: float


class Proposer(Protocol):
    """It may be pickled, and shared by threads. Only its arguments may decide its answer."""

    def propose(self, starts: Starts, observer: Observer, threads: int) -> Proposal: ...


class RawProposer:
    """Each start as it is."""

    def propose(self, starts: Starts, observer: Observer, threads: int) -> Proposal:
        origin = Origin("raw")
        return Proposal({row: Candidate(point, origin) for row, point in enumerate(starts.points)}, 0.0)


@dataclass(frozen=True)
class AdmmProposer:
    """Where ADMM takes each start. They run together, one in each vector lane."""

    runner: AdmmRunner

    def propose(self, starts: Starts, observer: Observer, threads: int) -> Proposal:
        lanes, work = self.runner.run(starts.points, starts.first_rho, observer, threads)
        if not lanes:
            return RawProposer().propose(starts, observer, threads)
        merits = [lane.objective + BATCH.residual_price * lane.primal_residual for lane in lanes]
        candidates = {
            row: Candidate(lanes[row].point, Origin("admm", lanes[row].history, lanes[row].converged))
            for row in sorted(range(len(lanes)), key=merits.__getitem__)
        }
        return Proposal(candidates, work)

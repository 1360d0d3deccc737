"""The line for each start in `--log`. docs/results.md explains it."""

from dataclasses import dataclass

from ...execution.monitor import Observer
from ..local.candidate import Attempt, Candidate, Origin
from ..local.solver import LocalSolver


@dataclass(frozen=True)
class StartLog:
    """Starts are given by their row in the batch, and shown by their number in the search."""

    observer: Observer
    local: LocalSolver
    first_start: int
    proposal_work: float  # each start's share

    def finished(self, row: int, attempt: Attempt) -> None:
        if self.observer.log:
            end = (attempt.end or "not polished").replace("_", " ")
            objective = (
                self.local.judge(attempt.point, attempt.origin).objective
                * self.local.prepared.objective_scale
            )
            violation = attempt.violation * self.local.feasibility_tol
            self._write(
                row,
                attempt.origin,
                attempt.work,
                f"{end}, objective {objective + 0.0:.9g}, violation {violation:.1e}",
            )

    def dropped(self, row: int, candidate: Candidate) -> None:
        if self.observer.log:
            self._write(row, candidate.origin, 0.0, "dropped for lack of time")

    def _write(self, row: int, origin: Origin, work: float, end: str) -> None:
        admm = f" ({len(origin.history)} ADMM iterations)" if len(origin.history) else ""
        number, cost = self.first_start + row + 1, self.proposal_work + work
        self.observer.write(f"start {number}: proposer {origin.proposer}{admm}, cost {cost:.2e}, end {end}")

"""When a search that finds no feasible point asks the linear relaxation whether there is one."""

from ...execution.monitor import Monitor
from ..local.solver import LocalSolver
from ..verdict.conflict import by_linear_relaxation
from .pool import Pool

# The proof loads SciPy and may take seconds, which most feasible problems are spared by finding a point
# within so many starts. With linear rows and no integers, one start that fails is already nearly a proof.
STARTS_BEFORE_PROOF = 32


class Refutation:
    """The proof is tried once at most."""

    def __init__(self, local: LocalSolver, pool: Pool, monitor: Monitor) -> None:
        self._local, self._pool, self._monitor = local, pool, monitor
        self._is_tried = self.is_proved = False

    def try_if_due(self, starts: int) -> None:
        local = self._local
        if starts >= STARTS_BEFORE_PROOF or (local.flat.has_linear_constraints and not local.has_integers):
            self.try_now()

    def try_now(self) -> None:
        pool, local, monitor = self._pool, self._local, self._monitor
        if not (self._is_tried or pool.best or pool.inaccurate or pool.unbounded or monitor.should_stop()):
            self._is_tried = True
            self.is_proved = by_linear_relaxation(local.feasibility_tol, monitor)(local.prepared)

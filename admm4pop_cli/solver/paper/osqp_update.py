"""The x-update with inequalities: a convex quadratic program, which OSQP solves from its last solution."""

import ctypes
import io
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from typing import Any

import numpy as np
import osqp
from osqp import SolverError, SolverStatus
from scipy import sparse

from ...core.arrays import Floats
from ...execution.monitor import Monitor
from ...reformulate.lifting.qop import QOP
from .x_update import XUpdateFailed

TOLERANCE_SHARE = 1e-3  # of ADMM's own tolerance
FINEST_TOLERANCE = 1e-13
INFEASIBILITY_TOLERANCE = 1e-9  # OSQP's default calls badly scaled problems infeasible
MOST_ITERATIONS = 500  # for one update; the next one goes on from there

# After any other status OSQP fills x with large numbers that look like an answer.
_HAS_POINT = (
    SolverStatus.OSQP_SOLVED,
    SolverStatus.OSQP_SOLVED_INACCURATE,
    SolverStatus.OSQP_MAX_ITER_REACHED,
)
# Overflowed or badly scaled numbers cause these. Any other error is a fault in our call.
_CAUSED_BY_DATA = (
    SolverError.OSQP_DATA_VALIDATION_ERROR,
    SolverError.OSQP_LINSYS_SOLVER_INIT_ERROR,
    SolverError.OSQP_NONCVX_ERROR,
)
_ONE_AT_A_TIME = threading.Lock()


class OsqpUpdate:
    """In relaxed mode r = Cx - c are further variables with the cost gamma*|r|^2, so C'C is never formed."""

    def __init__(self, qop: QOP, rho: float, gamma: float | None, tolerance: float, monitor: Monitor) -> None:
        self._qop, self._monitor = qop, monitor
        slacks = 0 if gamma is None else len(qop.c)
        hessian = sparse.block_diag(
            [qop.A + rho * sparse.identity(qop.size), 2 * (gamma or 0) * sparse.identity(slacks)]
        )
        rows = sparse.bmat([[qop.B, None], [qop.C, -sparse.eye(len(qop.c), slacks)]])
        accuracy = max(TOLERANCE_SHARE * tolerance, FINEST_TOLERANCE)
        self._q = np.zeros(qop.size + slacks)
        self._duals = np.zeros(rows.shape[0])
        self._solved = False
        self._solver = osqp.OSQP()
        with _calling_osqp():
            self._solver.setup(
                sparse.csc_matrix(hessian),
                self._q,
                sparse.csc_matrix(rows),
                np.concatenate([np.full(len(qop.b), -np.inf), qop.c]),
                np.concatenate([qop.b, qop.c]),
                eps_abs=accuracy,
                eps_rel=accuracy,
                eps_prim_inf=INFEASIBILITY_TOLERANCE,
                eps_dual_inf=INFEASIBILITY_TOLERANCE,
                max_iter=MOST_ITERATIONS,
                check_dualgap=False,
                warm_starting=True,
                polishing=False,
                verbose=False,
            )

    def minimize(self, q: Floats) -> Floats:
        self._q[: len(q)] = q
        solution = self._solve()
        while solution.info.status_val == SolverStatus.OSQP_SIGINT and not self._monitor.should_stop():
            solution = self._solve()  # the caller's own handler has let the run go on
        status = solution.info.status_val
        if status not in _HAS_POINT:
            raise XUpdateFailed
        self._solved, self._duals = status == SolverStatus.OSQP_SOLVED, solution.y.copy()
        return solution.x[: len(q)].copy()

    def _solve(self) -> Any:
        """OSQP takes SIGINT for itself meanwhile, so the signal is passed on to the usual handler."""
        with _calling_osqp():
            self._solver.update(q=self._q)
            solution = self._solver.solve(raise_error=False)
            was_cut_short = solution.info.status_val == SolverStatus.OSQP_SIGINT
            has_signal = was_cut_short or _interrupt_flag(self._solver.ext.__file__)()
        if has_signal:
            signal.raise_signal(signal.SIGINT)
        return solution

    def is_accurate(self) -> bool:
        return self._solved

    def multipliers(self) -> tuple[Floats, Floats]:
        return self._duals[: len(self._qop.b)], self._duals[len(self._qop.b) :]


@cache
def _interrupt_flag(library: str) -> Callable[[], int]:
    """Tells whether OSQP's handler ran in the last solve. The status misses a signal in the last iteration.

    Blocking the signal would not do, since any other thread of the process could then run that handler.
    """
    return getattr(ctypes.CDLL(library), "osqp_is_interrupted", lambda: 0)


@contextmanager
def _calling_osqp() -> Iterator[None]:
    """OSQP prints even when not verbose, and standard output is the result's. Threads share that stream."""
    with _ONE_AT_A_TIME, redirect_stdout(io.StringIO()):
        try:
            yield
        except osqp.OSQPException as error:
            if error in _CAUSED_BY_DATA:  # it compares equal to its code
                raise XUpdateFailed from error
            if error == SolverError.OSQP_MEM_ALLOC_ERROR:
                raise MemoryError from error
            raise

"""Calls to the SDP solvers. Nothing they return is trusted; `dual_bound` checks it.

A solver cannot be stopped within an iteration, so a long run goes to a child process, which can be killed.
"""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..execution.children import CallFailed, CallRaised, Children
from ..execution.silence import silenced_libraries
from .budget import Budget
from .duality import Cone

SdpStatus = Literal["optimal", "infeasible", "failed"]

_CLARABEL_STATUSES: dict[str, SdpStatus] = {
    "Solved": "optimal",
    "AlmostSolved": "optimal",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
}


LONGEST_IN_PROCESS = 1.0
"""Estimated seconds. Starting a child costs about half of that."""


@dataclass(frozen=True)
class SolverChoice:
    """Which solver to call, and the estimated seconds of its iterations."""

    solver: Literal["clarabel", "scs"]
    most_iterations: int
    iteration_work: float


@dataclass(frozen=True, eq=False)
class SdpSolution:
    """`moments` is 0 for the constant and for monomials in no row. After a crash both arrays are all 0."""

    status: SdpStatus
    moments: Floats
    dual: Floats
    iterations: int


_Task = tuple[Cone, Floats, SolverChoice, float]
"""The cone, the cost, the solver and its seconds."""


def solve_semidefinite(cone: Cone, cost: Floats, choice: SolverChoice, budget: Budget) -> SdpSolution:
    # The solver stops a little early, so that its last iterate arrives in time to give a bound.
    task = (cone, cost, choice, 0.8 * budget.seconds_left())
    quick = (
        choice.solver == "clarabel" and choice.most_iterations * choice.iteration_work < LONGEST_IN_PROCESS
    )
    answer = _solve(task) if quick else _solve_in_child(task, budget)
    if answer is None:
        answer = SdpSolution(
            "failed", np.zeros(len(cost)), np.zeros(cone.matrix.shape[0]), choice.most_iterations
        )
    budget.work -= answer.iterations * choice.iteration_work
    return answer


def _solve_in_child(task: _Task, budget: Budget) -> SdpSolution | None:
    # The solvers print warnings even when told to be quiet.
    with closing(Children(preload=__name__, silent=True)) as children:
        try:
            return children.call(_solve, task, check=budget.seconds_left)
        except CallRaised:
            raise
        except CallFailed:  # the solver took the process down
            return None


def _solve(task: _Task) -> SdpSolution | None:
    cone, cost, choice, seconds = task
    columns = cone.matrix.tocsc()
    used = np.flatnonzero(np.diff(columns.indptr)[1:]) + 1
    # Both solvers minimize c . x with b - A x in the cone.
    form = (-columns[:, used], columns[:, 0].toarray().ravel(), cost[used])
    if not all(np.isfinite(part).all() for part in (columns.data, cost)):
        return None
    call = _call_clarabel if choice.solver == "clarabel" else _call_scs
    try:
        with silenced_libraries():
            answer = call(cone, form, choice.most_iterations, seconds)
    except BaseException as error:  # a Rust panic is no Exception
        if _is_solver_failure(error):
            return None
        raise
    moments = np.zeros(len(cost))
    moments[used] = answer.moments
    return replace(answer, moments=moments)


def _is_solver_failure(error: BaseException) -> bool:
    """Anything else is a fault in our call, which must not look like a relaxation that is too hard."""
    is_panic = type(error).__name__ == "PanicException"  # Clarabel's; the class cannot be imported
    has_no_factor = isinstance(error, ValueError) and "ScsWork allocation error" in str(error)
    return is_panic or has_no_factor or isinstance(error, MemoryError)


_StandardForm = tuple[sparse.csc_matrix, Floats, Floats]


def _call_clarabel(cone: Cone, form: _StandardForm, iterations: int, seconds: float) -> SdpSolution:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.time_limit = seconds
    settings.max_iter = iterations
    settings.max_threads = 1  # so that the answer does not depend on the cores
    settings.chordal_decomposition_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    cones = [clarabel.ZeroConeT(cone.equalities), clarabel.NonnegativeConeT(cone.inequalities)]
    cones += [clarabel.PSDTriangleConeT(side) for side in cone.blocks]
    matrix, constant, cost = form
    quadratic = sparse.csc_matrix((len(cost), len(cost)))
    solution = clarabel.DefaultSolver(quadratic, cost, matrix, constant, cones, settings).solve()
    status = _CLARABEL_STATUSES.get(str(solution.status), "failed")
    return SdpSolution(status, np.array(solution.x), np.array(solution.z), solution.iterations)


def _call_scs(cone: Cone, form: _StandardForm, iterations: int, seconds: float) -> SdpSolution:
    import scs

    matrix, constant, cost = form
    order = _by_columns(cone)
    solution = scs.SCS(
        {"A": matrix[order].sorted_indices(), "b": constant[order], "c": cost},
        {"z": cone.equalities, "l": cone.inequalities, "s": list(cone.blocks)},
        verbose=False,
        eps_abs=1e-8,
        eps_rel=1e-8,
        max_iters=iterations,
        time_limit_secs=seconds if seconds < math.inf else 0,
    ).solve()
    statuses: dict[int, SdpStatus] = {scs.SOLVED: "optimal", scs.INFEASIBLE: "infeasible"}
    status = statuses.get(solution["info"]["status_val"], "failed")
    return SdpSolution(status, solution["x"], solution["y"][np.argsort(order)], solution["info"]["iter"])


def _by_columns(cone: Cone) -> Ints:
    """The rows in the order of SCS, which lists a block's lower triangle column by column."""
    order = np.arange(cone.matrix.shape[0])
    for side, start in zip(cone.blocks, cone.block_starts.tolist(), strict=False):
        column, row = np.triu_indices(side)
        order[start : start + len(row)] = start + row * (row + 1) // 2 + column
    return order

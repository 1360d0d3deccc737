"""Which methods suit a problem, by what their steps cost. docs/solver.md has the table."""

from dataclasses import dataclass

from ... import core
from ...execution.monitor import Monitor
from ...model.settings import Settings
from ..admm.options import (
    ALONE,
    ANNEALING,
    BRIEF,
    LONE_ANNEALING,
    LONG_ANNEALING,
    TINY_ANNEALING,
    AdmmOptions,
)
from ..local.solver import LocalSolver
from .options import STRATEGY


@dataclass(frozen=True)
class Strategy:
    proposers: tuple[str, ...]  # the first takes the first batch
    admm: AdmmOptions
    lanes: int  # starts in a batch
    takes_linear_steps: bool = False  # to finish a candidate
    trial: AdmmOptions | None = None  # a shorter run, which will do for a lone start if its lanes agree
    lead: float = 0.0  # the work that the first proposer does before any other has a turn


def problem_size(local: LocalSolver) -> int:
    """An iteration of ADMM costs about in proportion."""
    return local.flat.size + len(local.flat.rows) + len(local.flat.rows.symbol)


def choose_strategy(local: LocalSolver, settings: Settings, monitor: Monitor, is_convex: bool) -> Strategy:
    size = problem_size(local)
    lanes = core.LANES if size <= STRATEGY.most_size_in_lanes else 1
    if settings.no_polish:
        return Strategy(("admm",), ALONE, lanes)
    if local.has_integers:
        return Strategy(("admm",), BRIEF, lanes)
    # These settings mean nothing without it.
    wants_admm = settings.mode == "relaxed" or settings.rho is not None or settings.max_iter is not None
    is_small = size <= STRATEGY.small_size
    if is_convex:
        return Strategy(("admm", "raw") if wants_admm else ("raw",), BRIEF, lanes)
    flops = 0.0 if is_small else _flops_with_curved_rows(local, monitor)
    if flops >= STRATEGY.costly_flops_per_size * size:
        lead = STRATEGY.barrier_work_per_flop * flops
        return Strategy(("admm", "raw"), LONG_ANNEALING, core.LANES, takes_linear_steps=True, lead=lead)
    if size <= STRATEGY.tiny_size:
        return Strategy(("admm", "raw"), TINY_ANNEALING, lanes)
    if is_small:
        return Strategy(("admm", "raw"), ANNEALING, lanes, trial=TINY_ANNEALING)
    if wants_admm:
        return Strategy(("admm", "raw"), BRIEF, lanes)
    if settings.starts == 1 and lanes > 1 and not local.prepared.has_start:
        return Strategy(("admm",), LONE_ANNEALING, lanes=1)
    return Strategy(("raw", "admm"), ANNEALING, lanes)


def _flops_with_curved_rows(local: LocalSolver, monitor: Monitor) -> float:
    """Those of one factor. With linear rows alone, few factors are needed, and they do not count."""
    rows, derivatives = local.flat.rows, local.derivatives(monitor.poll)
    if derivatives is None or rows.term_degree[rows.row_start[1] :].max(initial=0) <= 1:
        return 0.0
    return derivatives.flops

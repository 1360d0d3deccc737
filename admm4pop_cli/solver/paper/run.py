"""Around the iteration: its start, its rho, when it stops, and what it hands back."""

import math
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ...core.arrays import Floats
from ...execution.monitor import Monitor
from ...model.problem import Problem
from ...model.result import HISTORY_COLUMNS, Termination
from ...model.settings import Settings
from ...reformulate.flatten import whole_bounds
from ...reformulate.lifting.qop import QOP
from ..measures import objective_at
from ..outcome import Outcome
from .algorithm import admm4pop
from .condition import required_rho
from .x_update import KktUpdate, XUpdate, XUpdateFailed

DEFAULT_RHO = 2.0
SAFE_MARGIN = 1.01
DEFAULT_ITERATIONS = 10_000
DIVERGED_RESIDUAL = 1e20


@dataclass
class _Trace:
    """What outlives the iteration, however it ends."""

    point: Floats
    history: list[tuple[float, ...]] = field(default_factory=list)
    multipliers: Floats | None = None


def run_paper(qop: QOP, problem: Problem, settings: Settings, monitor: Monitor) -> Outcome:
    monitor.starts = 1
    with np.errstate(all="ignore"):  # overflow shows in the residuals, and ends the run as "diverged"
        required = required_rho(qop, _gamma(settings))
        rho = _choose_rho(settings, required)
        z, u = _start(qop, problem, settings.seed)
        trace = _Trace(z.copy())
        try:
            termination = _iterate(qop, rho, z, u, settings, monitor, trace)
        except XUpdateFailed:
            termination = monitor.stopped or "diverged"
    cost = f"{len(trace.history)} ADMM iterations"
    monitor.observer.write(f"start 1: proposer paper, cost {cost}, end {termination.replace('_', ' ')}")
    condition = {"rho": _finite(rho), "required": _finite(required), "met": rho > required}
    return Outcome(
        point=qop.flat.restore(_within_domain(trace.point, qop.flat.rewriting.polynomial)),
        termination=termination,
        history=np.array(trace.history).reshape(-1, len(HISTORY_COLUMNS)),
        multipliers=trace.multipliers,
        details={"rho_condition": condition},
    )


def _within_domain(point: Floats, problem: Problem) -> Floats:
    """x keeps the bounds only to OSQP's tolerance, and only z has whole integers."""
    point = point[: problem.size]
    whole = point.round().clip(*whole_bounds(problem))
    return np.where(problem.integer, whole, point.clip(problem.lower, problem.upper))


def _gamma(settings: Settings) -> float | None:
    return settings.gamma if settings.mode == "relaxed" else None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _choose_rho(settings: Settings, required: float) -> float:
    if settings.rho == "safe":
        return max(SAFE_MARGIN * required, DEFAULT_RHO)
    return float(settings.rho or DEFAULT_RHO)


def _start(qop: QOP, problem: Problem, seed: int) -> tuple[Floats, Floats]:
    """Standard Gaussian z and u, as in the paper. A start of the user's is lifted, and u must not blur it."""
    z, u = np.random.default_rng(seed).standard_normal((2, qop.size))
    missing = np.isnan(problem.start)
    if missing.all():
        return z, u
    return qop.extend(np.where(missing, z[: problem.size], problem.start)), np.zeros(qop.size)


def _x_update(qop: QOP, rho: float, settings: Settings, monitor: Monitor) -> XUpdate:
    if not len(qop.b):
        return KktUpdate(qop, rho, _gamma(settings))
    from .osqp_update import OsqpUpdate  # slow to import

    return OsqpUpdate(qop, rho, _gamma(settings), settings.tol, monitor)


def _iterate(
    qop: QOP, rho: float, z: Floats, u: Floats, settings: Settings, monitor: Monitor, trace: _Trace
) -> Termination:
    problem = qop.flat.rewriting.polynomial
    x_update = _x_update(qop, rho, settings, monitor)
    iterates = islice(admm4pop(qop, x_update, rho, z, u), settings.max_iter or DEFAULT_ITERATIONS)
    for iteration, (x, primal, dual) in enumerate(iterates, 1):
        if not primal + dual / rho < DIVERGED_RESIDUAL:
            return "diverged"
        trace.point = x
        trace.history.append((iteration, primal, dual, objective_at(problem, x[: problem.size]), rho))
        if max(primal, dual) <= settings.tol and x_update.is_accurate():
            trace.multipliers = qop.constraint_multipliers(*x_update.multipliers())
            return "converged"
        monitor.poll(iteration, primal, dual)
        if monitor.stopped:
            return monitor.stopped
    return "iteration_limit"

"""Ipopt through CasADi, with exact sparse first and second derivatives."""

import time
from collections.abc import Iterable
from typing import Any

import casadi
import numpy as np

from admm4pop_cli import Problem
from admm4pop_cli.core.arrays import Floats, lengths_of
from admm4pop_cli.core.operations import OPERATORS, Operation
from admm4pop_cli.core.polynomials import Polynomials

from .judge import is_feasible
from .trials import Answer

_NAMES = list(OPERATORS)
# CasADi knows the other smooth operators by our names.
_SPELLINGS = {
    "root": lambda base, degree: base ** (1 / degree),
    "power": lambda base, exponent: base**exponent,
    "log2": lambda x, _: casadi.log(x) / np.log(2),
    "huber": lambda r, _: casadi.if_else(casadi.fabs(r) <= 1, r**2 / 2, casadi.fabs(r) - 0.5),
    "negative": lambda x, _: x < 0,
}


def solve_with_ipopt(problem: Problem, starts: Iterable[Floats], time_limit: float) -> Answer:
    """The best feasible point from the starts. Each gets `time_limit`, and none begins after that long.

    Ipopt knows no integers: it sees their continuous relaxation.
    """
    ipopt = _build(problem, time_limit)
    limits = {
        "lbx": casadi.DM(problem.lower),
        "ubx": casadi.DM(problem.upper),
        "lbg": casadi.DM(problem.constraint_lower),
        "ubg": casadi.DM(problem.constraint_upper),
    }
    seconds, found = 0.0, []
    for start in map(casadi.DM, starts):
        began = time.perf_counter()
        solution = ipopt(x0=start, **limits)
        seconds += time.perf_counter() - began
        point = solution["x"].full().ravel()
        rank = float(solution["f"]) if is_feasible(problem, point) else np.inf
        found.append((rank, point, ipopt.stats()["return_status"]))
        if seconds > time_limit:
            break
    _, point, status = min(found, key=lambda entry: entry[0])
    return Answer(point, status, seconds)


def _build(problem: Problem, time_limit: float) -> casadi.Function:
    x = casadi.SX.sym("x", problem.size)
    symbols = _with_definitions(problem, x)
    model = {
        "x": x,
        "f": problem.sign * _expressions(problem.objective, symbols),
        "g": _expressions(problem.constraints, symbols),
    }
    options: dict[str, Any] = {
        "ipopt": {"print_level": 0, "sb": "yes", "max_cpu_time": time_limit},
        "print_time": False,
        "show_eval_warnings": False,
        # Neither parameter sensitivities nor their function are needed, so Ipopt does not pay for them.
        "calc_lam_p": False,
        "no_nlp_grad": True,
    }
    return casadi.nlpsol("ipopt", "ipopt", model, options)


def _with_definitions(problem: Problem, x: casadi.SX) -> casadi.SX:
    """`x`, then the definitions as expressions in it, so that Ipopt sees no extra variables."""
    size, definitions = x.numel(), problem.definitions
    symbols = casadi.vertcat(x, casadi.SX.zeros(len(definitions)))
    waiting = np.r_[np.zeros(size, bool), np.ones(len(definitions), bool)]
    factor_row = definitions.factor_row
    while waiting.any():
        ready = np.setdiff1d(np.flatnonzero(waiting[size:]), factor_row[waiting[definitions.symbol]])
        symbols[(size + ready).tolist()] = _expressions(definitions.take(ready), symbols)
        for row in (
            ready[problem.operations.kind[ready] != Operation.SUM].tolist() if problem.operations else ()
        ):
            name, parameter = _NAMES[problem.operations.kind[row]], problem.operations.parameter[row]
            symbols[size + row] = _applied(name, parameter, symbols[size + row])
        waiting[size + ready] = False
    return symbols


def _applied(name: str, parameter: float, argument: casadi.SX) -> casadi.SX:
    return _SPELLINGS[name](argument, parameter) if name in _SPELLINGS else getattr(casadi, name)(argument)


def _expressions(rows: Polynomials, symbols: casadi.SX) -> casadi.SX:
    """Built from whole vectors, so that Python's speed does not count against the model's building time."""
    count = len(rows.coefficient)
    terms = casadi.SX.ones(count)
    factor_counts = lengths_of(rows.term_start)
    for position in range(factor_counts.max(initial=0)):
        chosen = np.flatnonzero(factor_counts > position)
        factors = rows.term_start[chosen] + position
        terms[chosen.tolist()] *= symbols[rows.symbol[factors].tolist(), 0] ** casadi.DM(rows.power[factors])
    pattern = casadi.Sparsity(len(rows), count, list(range(count + 1)), rows.term_row.tolist())
    return casadi.densify(casadi.mtimes(casadi.DM(pattern, casadi.DM(rows.coefficient)), terms))

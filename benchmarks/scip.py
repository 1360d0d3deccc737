"""SCIP, a global solver, through PySCIPOpt."""

import math
import time

import numpy as np
from pyscipopt import Expr, ExprCons, Model, Variable, quickprod, quicksum

from admm4pop_cli import Problem
from admm4pop_cli.core.polynomials import Term

from .trials import Answer


def solve_with_scip(problem: Problem, time_limit: float, gap: float = 0.0) -> Answer:
    model, variables = _build(problem)
    model.setParam("limits/time", time_limit)
    model.setParam("limits/gap", gap)
    began = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - began
    point = np.array([model.getVal(variable) for variable in variables]) if model.getNSols() else None
    return Answer(point, model.getStatus(), seconds, model.getStatus() in ("optimal", "gaplimit"))


def _build(problem: Problem) -> tuple[Model, list[Variable]]:
    model = Model()
    model.hideOutput()
    symbols = [
        model.addVar(vtype="I" if integer else "C", lb=_limit(lower), ub=_limit(upper))
        for lower, upper, integer in zip(problem.lower, problem.upper, problem.integer, strict=True)
    ]
    for row in range(len(problem.definitions)):
        symbols.append(model.addVar(lb=None))
        model.addCons(_expression(problem.definitions.row(row), symbols) == symbols[-1])
    for row, (lower, upper) in enumerate(
        zip(problem.constraint_lower, problem.constraint_upper, strict=True)
    ):
        if math.isfinite(lower) or math.isfinite(upper):
            body = _expression(problem.constraints.row(row), symbols)
            model.addCons(ExprCons(body, lhs=_limit(lower), rhs=_limit(upper)))
    objective = problem.sign * _expression(problem.objective.row(0), symbols)
    if objective.degree() > 1:  # SCIP takes only linear objectives
        ceiling = model.addVar(lb=None)
        model.addCons(objective <= ceiling)
        objective = ceiling
    model.setObjective(objective)
    return model, symbols[: problem.size]


def _expression(terms: list[Term], symbols: list[Variable]) -> Expr:
    return quicksum(
        coefficient * quickprod(symbols[symbol] ** power for symbol, power in monomial)
        for coefficient, monomial in terms
    )


def _limit(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None

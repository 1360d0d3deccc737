"""The result of a problem whose two-valued variables were declared for it, in the terms of the user's own."""

from dataclasses import replace

import numpy as np

from ...model.problem import Problem
from ...model.result import Result
from ...reformulate.two_values import TwoValued
from ..measures import lagrangian_gradient


def undeclared(result: Result, found: TwoValued, problem: Problem) -> Result:
    """The rows that make them two-valued take up their gradients, and stand for their type in a conflict."""
    multipliers = result.raw_multipliers.copy()
    if result.status == "solved":
        multipliers[found.rows] = 0
        gradient = lagrangian_gradient(problem, problem.symbol_values(result.point), multipliers)[
            found.variables
        ]
        multipliers[found.rows] = problem.sign * gradient / found.slopes(result.point) + 0.0
    return replace(
        result,
        problem=problem,
        raw_multipliers=multipliers,
        inner_multipliers=None,
        conflict=result.conflict and _conflict(list(result.conflict), found, problem),
    )


def _conflict(names: list[str], found: TwoValued, problem: Problem) -> list[str]:
    all_names = list(problem.constraint_names)
    rows = np.flatnonzero(np.isin(all_names, names))
    is_used = problem.symbols_in(problem.constraints.take(rows))[found.variables] | (not len(rows))
    added = {
        f"{problem.entry_name(variable)}.{side}"
        for side, own, declared in (
            ("lower", problem.lower, found.problem.lower),
            ("upper", problem.upper, found.problem.upper),
        )
        for variable in np.flatnonzero(own != declared).tolist()
    }
    needed = [all_names[row] for row in np.union1d(rows, found.rows[is_used])]
    return needed + [name for name in names if name not in added and name not in needed]

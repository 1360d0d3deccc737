"""Crossed bounds and limits in a form that our own problem files take, which refuse them as slips."""

from dataclasses import replace

import numpy as np

from ...core.polynomials import Polynomials
from ...model.problem import Problem
from .names import distinct

_NOTE = "crossed bounds or limits leave no feasible point; each upper one is now a constraint, NAME_upper"


def uncrossed(problem: Problem) -> tuple[Problem, list[str]]:
    """Make each crossed upper end a constraint of its own, and return a note if there is any."""
    is_entry, is_row = problem.lower > problem.upper, problem.constraint_lower > problem.constraint_upper
    entries, rows = np.flatnonzero(is_entry).tolist(), np.flatnonzero(is_row)
    if not entries and not len(rows):
        return problem, []
    bounded = Polynomials.from_rows([(1.0, ((entry, 1),))] for entry in entries)
    owners = [*(problem.constraint_names[row] for row in rows.tolist()), *map(problem.entry_name, entries)]
    ends = np.concatenate([problem.constraint_upper[rows], problem.upper[entries]])
    apart = replace(
        problem,
        upper=np.where(is_entry, np.inf, problem.upper),
        constraints=Polynomials.stack([problem.constraints, problem.constraints.take(rows), bounded]),
        constraint_lower=np.append(problem.constraint_lower, np.full(len(ends), -np.inf)),
        constraint_upper=np.append(np.where(is_row, np.inf, problem.constraint_upper), ends),
        constraint_names=distinct([*problem.constraint_names, *(f"{name}_upper" for name in owners)]),
    )
    return apart, [_NOTE]

"""Bounds and limits with no value between them, which make a problem infeasible at sight."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats
from ..model.problem import Problem
from .flatten import whole_bounds


class Crossing(NamedTuple):
    reason: str  # a clause
    conflict: list[str]


def find_crossing(problem: Problem, tolerance: float) -> Crossing | None:
    """The first one. Ends that cross by no more than the tolerance are taken to meet, as by other solvers."""
    lower, upper = whole_bounds(problem)
    if (crossed := _cross(lower, upper, np.where(problem.integer, 0.0, tolerance))).any():
        entry = int(crossed.argmax())
        name = problem.entry_name(entry)
        reason = (
            f"no whole number lies within the bounds of {name}"
            if problem.integer[entry]
            else _describe("bound", name, lower[entry], upper[entry])
        )
        return Crossing(reason, [f"{name}.lower", f"{name}.upper"])
    lower, upper = problem.constraint_lower, problem.constraint_upper
    if (crossed := _cross(lower, upper, tolerance)).any():
        row = int(crossed.argmax())
        name = problem.constraint_names[row]
        return Crossing(_describe("limit", f"constraint {name}", lower[row], upper[row]), [name])
    return None


@np.errstate(all="ignore")
def _cross(lower: Floats, upper: Floats, tolerance: Floats | float) -> Flags:
    return lower > upper + tolerance * np.maximum(np.abs(upper), 1)


def _describe(word: str, subject: str, lower: float, upper: float) -> str:
    return f"the lower {word} of {subject}, {lower:.15g}, is above the upper, {upper:.15g}"

"""Presolve: a smaller problem with the same solutions, and the way back."""

from collections.abc import Callable

import numpy as np

from ..flat import FlatProblem
from .columns import eliminate_defined_variables
from .fixing import fix_variables
from .reduction import Infeasible, Reduction
from .redundancy import drop_dependent_rows, merge_duplicate_rows
from .singletons import turn_rows_into_bounds

__all__ = ["Infeasible", "Reduction", "presolve"]

Step = Callable[[FlatProblem, float], Reduction | None]

STEPS: tuple[Step, ...] = (
    fix_variables,
    turn_rows_into_bounds,
    merge_duplicate_rows,
    eliminate_defined_variables,
)
MOST_ROUNDS = 6


def presolve(flat: FlatProblem, tolerance: float) -> list[Reduction]:
    """The reductions in the order of their use. Raises Infeasible, naming a row of `flat`."""
    reductions: list[Reduction] = []

    def apply(step: Step) -> bool:
        try:
            reduction = step(reductions[-1].after if reductions else flat, tolerance)
        except Infeasible as proof:
            for earlier in reversed(reductions):
                proof.row = int(np.flatnonzero(earlier.kept_rows)[proof.row])
            raise
        if reduction is not None:
            reductions.append(reduction)
        return reduction is not None

    idle = 0
    for step in STEPS * MOST_ROUNDS:
        idle = 0 if apply(step) else idle + 1
        if idle == len(STEPS):
            break
    apply(drop_dependent_rows)
    return reductions

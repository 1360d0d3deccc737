"""Presolve: a smaller and better conditioned problem with the same solutions, and the way back."""

from collections.abc import Callable

import numpy as np

from ...execution.monitor import Check, go_on
from ..flat.least_squares import find_least_squares, may_be_least_squares
from ..flat.problem import FlatProblem
from .basis import NewBasis, change_basis
from .big_m import tighten_big_m
from .centring import Centring, centre_variables
from .columns import eliminate_defined_variables
from .fixing import fix_variables, implied_bounds
from .reduction import Infeasible, Reduction
from .redundancy import drop_dependent_rows, merge_duplicate_rows
from .singletons import RowsAsBounds, turn_rows_into_bounds

__all__ = [
    "Centring",
    "Infeasible",
    "NewBasis",
    "Reduction",
    "RowsAsBounds",
    "centre_variables",
    "change_basis",
    "presolve",
]

Presolver = Callable[[FlatProblem, float], Reduction | None]

STEPS: tuple[Presolver, ...] = (
    fix_variables,
    turn_rows_into_bounds,
    merge_duplicate_rows,
    eliminate_defined_variables,
    tighten_big_m,
)
MOST_ROUNDS = 6


def presolve(flat: FlatProblem, tolerance: float, check: Check = go_on) -> list[Reduction]:
    """The reductions in the order of their use. Raises Infeasible, naming a row of `flat` or a new one."""
    check()
    if (few := _for_least_squares(flat, tolerance, check)) is not None:
        return few
    # The basis changes first, since the other steps would take nearly dependent rows for dependent ones.
    basis = change_basis(flat, check)
    reductions: list[Reduction] = [basis] if basis else []

    def apply(step: Presolver) -> bool:
        check()
        try:
            reduction = step(reductions[-1].after if reductions else flat, tolerance)
        except Infeasible as proof:
            for earlier in reversed(reductions):
                if earlier is not basis:
                    proof.row = int(np.flatnonzero(np.append(earlier.kept_rows, True))[proof.row])
            raise
        if reduction is not None:
            reductions.append(reduction)
        return reduction is not None

    if basis and len(basis.unresolved):  # and they would still do so
        return reductions
    idle = 0
    for step in STEPS * MOST_ROUNDS:
        idle = 0 if apply(step) else idle + 1
        if idle == len(STEPS):
            break
    apply(drop_dependent_rows)
    apply(centre_variables)
    return reductions


def _for_least_squares(flat: FlatProblem, tolerance: float, check: Check) -> list[Reduction] | None:
    """Takes only the steps that keep residuals and blocks whole. Returns None unless those will do."""
    if not may_be_least_squares(flat):
        return None
    has_objective_variable = flat.rows.term_degree[: flat.rows.row_start[1]].sum() == 1
    reductions, reduced = [], flat
    for step in [turn_rows_into_bounds] + [eliminate_defined_variables] * bool(has_objective_variable):
        if reduction := step(reduced, tolerance):
            reductions.append(reduction)
            reduced = reduction.after
    form = find_least_squares(reduced)
    if form is None or change_basis(reduced, check, kept=form.blocks.variable):
        return None
    implied_bounds(flat, tolerance)  # for its proof, if the rows conflict
    centring = centre_variables(reduced, tolerance)
    return [*reductions, centring] if centring else reductions

"""Whether the user's problem is linear or convex, which decides what its optimum is called."""

import numpy as np

from ...core.arrays import Bounds, lengths_of
from ...core.operations import Operation
from ...core.polynomials import BLOCK_TERMS, Polynomials
from ...model.problem import Problem
from ...reformulate.flat.as_written import as_written, with_like_terms_merged
from ...reformulate.flat.convexity import is_convex, is_convex_but_for_integers
from ...reformulate.losses import losses_of
from ...reformulate.prepare import prepare
from ...reformulate.presolve import Infeasible
from ..outcome import Outcome


@np.errstate(all="ignore")
def is_convex_problem(outcome: Outcome, problem: Problem, tolerance: float) -> bool:
    if problem.integer.any():
        return False
    if outcome.is_convex or is_convex_in_form(problem):
        return True
    if outcome.is_convex is not None or outcome.termination == "presolve":
        return False
    try:  # presolve may leave a convex problem, and a lone warm start was spared the search's test
        return is_convex(prepare(problem, tolerance).flat)
    except Infeasible:
        return False


def is_linear(problem: Problem) -> bool:
    is_used = problem.symbols_in(problem.objective, problem.constraints)[problem.size :]
    if problem.operations is not None and (problem.operations.kind[is_used] != Operation.SUM).any():
        return False
    tables = problem.objective, problem.constraints, problem.definitions.take(np.flatnonzero(is_used))
    return all(rows.term_degree.max(initial=0) <= 1 for rows in tables)


@np.errstate(all="ignore")
def is_convex_in_form(problem: Problem) -> bool:
    """Apply the rules to the problem as written, with its integers taken as continuous."""
    objective, rows = problem.objective, problem.constraints
    if any(lengths_of(table.term_start).max(initial=0) > 2 for table in (objective, rows)):
        return False

    def holds_for(objective: Polynomials, rows: Polynomials, limits: Bounds) -> bool:
        flat = as_written(problem, objective, rows, limits)
        return is_convex_but_for_integers(with_like_terms_merged(flat))

    limits = problem.constraint_lower, problem.constraint_upper
    if len(problem.definitions) <= BLOCK_TERMS:
        return holds_for(objective.scale_rows(np.array([problem.sign])), rows, limits)
    # A sum is convex if its parts are, and a part at a time needs little memory.
    terms, no_rows = losses_of(problem).terms, Polynomials.from_rows([])
    parts = np.array_split(np.arange(len(terms.coefficient)), 1 + len(terms.coefficient) // BLOCK_TERMS)
    return holds_for(Polynomials.from_rows([[]]), rows, limits) and all(
        holds_for(terms.regroup(part, np.array([0, len(part)])), no_rows, (np.zeros(0), np.zeros(0)))
        for part in parts
    )

"""Which constraints and bounds of an infeasible problem cannot hold together."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...certify.linear import proves_infeasible
from ...core.polynomials import Polynomials
from ...execution.monitor import Monitor
from ...model.problem import Problem
from ...reformulate.crossings import find_crossing
from ...reformulate.prepare import Prepared, prepare
from ...reformulate.presolve import Infeasible

LINEAR_PROOF_SECONDS = 5.0
# Each trial costs the terms of its subproblem, and so many more for Python's overhead. This is a few seconds.
MOST_WORK, WORK_PER_TRIAL = 3e6, 5000

Proof = Callable[[Prepared], bool]
"""Whether a presolved problem has no feasible point. It may fail to see that, and must never be wrong."""


def by_linear_relaxation(tolerance: float, monitor: Monitor) -> Proof:
    def proof(prepared: Prepared) -> bool:
        if prepared.is_unresolved or not prepared.flat.size:
            return False
        seconds = min(monitor.seconds_left(), LINEAR_PROOF_SECONDS)
        bounds = prepared.implied_lower, prepared.implied_upper
        return proves_infeasible(prepared.flat, *bounds, seconds, tolerance, prepared.row_scale)

    return proof


def without_objective(problem: Problem) -> Problem:
    """Its divisors and roots still limit the feasible points."""
    keeps_domain = problem.operations is not None
    objective = problem.objective.scale_rows(np.zeros(1)) if keeps_domain else Polynomials.from_rows([[]])
    return replace(problem, sense=None, objective=objective)


def find_conflict(
    problem: Problem, tolerance: float, monitor: Monitor, proof: Proof | None = None
) -> list[str]:
    """Names of constraints and bounds. Without any one of them the proof fails, unless the work ran out."""
    if crossing := find_crossing(problem, tolerance):
        return crossing.conflict
    search = _ConflictSearch(problem, tolerance, monitor, proof or by_linear_relaxation(tolerance, monitor))
    rows = search.reduce(kept=search.bounds, suspects=list(range(search.rows)))
    bounds = search.reduce(kept=rows, suspects=search.bounds_that_matter(rows))
    return search.names(sorted(rows) + sorted(bounds))


class _ConflictSearch:
    """Members are numbered: the rows, then each variable's lower and upper bound."""

    def __init__(self, problem: Problem, tolerance: float, monitor: Monitor, proof: Proof) -> None:
        self._problem = without_objective(problem)
        self._tolerance = tolerance
        self._monitor = monitor
        self._proof = proof
        self._work = 0.0
        self.rows = len(problem.constraints)
        # A binary's bounds are part of its type.
        self._is_binary = problem.integer & (problem.lower == 0) & (problem.upper == 1)
        if problem.spin is not None:
            self._is_binary = np.where(problem.spin, problem.upper - problem.lower == 2, self._is_binary)
        is_declared = np.isfinite([problem.lower, problem.upper]) & ~self._is_binary
        self.bounds: list[int] = (self.rows + np.flatnonzero(is_declared.T)).tolist()

    def reduce(self, kept: list[int], suspects: list[int]) -> list[int]:
        """The suspects that are needed beside `kept`, by Junker's QuickXplain, which drops halves."""
        if not suspects or self._is_infeasible(kept):
            return []
        if len(suspects) == 1 or self._is_spent:
            return suspects
        first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
        needed = self.reduce(kept + first, second)
        return self.reduce(kept + needed, first) + needed

    def bounds_that_matter(self, rows: list[int]) -> list[int]:
        """Lists the bounds of the variables in these rows."""
        problem = self._problem
        is_used = problem.symbols_in(
            problem.objective, problem.constraints.take(np.array(rows, dtype=np.int64))
        )
        return [bound for bound in self.bounds if is_used[(bound - self.rows) // 2]]

    def names(self, members: list[int]) -> list[str]:
        problem, entries = self._problem, self._problem.entry_names()

        def name(member: int) -> str:
            if member < self.rows:
                return problem.constraint_names[member]
            variable, side = divmod(member - self.rows, 2)
            return f"{entries[variable]}.{('lower', 'upper')[side]}"

        return list(map(name, members))

    @property
    def _is_spent(self) -> bool:
        return self._work > MOST_WORK or self._monitor.should_stop()

    def _is_infeasible(self, members: list[int]) -> bool:
        if self._is_spent:
            return False
        problem, chosen = self._problem, np.zeros(self.rows + 2 * self._problem.size, dtype=bool)
        chosen[members] = True
        rows = np.flatnonzero(chosen[: self.rows])
        has_bound = chosen[self.rows :].reshape(-1, 2).T | self._is_binary
        reach = np.inf if problem.spin is None else np.where(problem.spin, 1.0, np.inf)
        part = replace(
            problem,
            lower=np.where(has_bound[0], problem.lower, -reach),
            upper=np.where(has_bound[1], problem.upper, reach),
            constraints=problem.constraints.take(rows),
            constraint_lower=problem.constraint_lower[rows],
            constraint_upper=problem.constraint_upper[rows],
        )
        self._work += WORK_PER_TRIAL + len(part.constraints.coefficient) + len(part.definitions.coefficient)
        try:
            return (len(rows) > 0 or problem.operations is not None) and self._proof(
                prepare(part, self._tolerance)
            )
        except Infeasible:
            return True

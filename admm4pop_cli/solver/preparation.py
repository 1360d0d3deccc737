"""The problem prepared once, for the search, the verdict and the certificate alike."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.records import amended
from ..execution.monitor import Check, go_on
from ..model.problem import Problem
from ..model.settings import Settings
from ..reformulate.crossings import find_crossing
from ..reformulate.prepare import prepare
from ..reformulate.presolve import Infeasible
from ..reformulate.two_values import TwoValued
from .local.candidate import Origin
from .local.outcome import outcome_of
from .local.solver import LocalSolver
from .outcome import Outcome


@dataclass(frozen=True)
class Preparation:
    """Either a local solver on the prepared problem, or the reason why no point is feasible."""

    problem: Problem
    local: LocalSolver | None = None
    refutation: str = ""
    has_no_domain: bool = False  # then not even the paper's algorithm can start
    two_valued: TwoValued | None = None  # then `problem` is the one in which they are declared

    def with_start_of(self, other: Problem) -> "Preparation":
        """`other` may differ from the user's problem in its start, and in nothing that is prepared."""
        problem = other
        if self.two_valued is not None:
            problem = amended(self.problem, start=other.start, warm_start=other.warm_start)
        if problem is self.problem:
            return self
        local = self.local and self.local.refilled(self.local.prepared.with_problem(problem))
        return amended(self, problem=problem, local=local)

    def outcome(self) -> Outcome:
        """Returns the outcome of a problem in which presolve has left nothing to search."""
        problem = self.problem
        if self.local is None:
            point = np.clip(np.nan_to_num(problem.start), problem.lower, problem.upper)
            return Outcome(point=point, termination="presolve", claim="infeasible", reason=self.refutation)
        nothing = self.local.judge(np.zeros(0), Origin("presolve"))
        nothing.end = "converged"
        nothing.violation = 0.0
        nothing.multipliers = np.zeros(len(self.local.flat.rows))
        return replace(outcome_of(nothing, self.local.prepared), termination="presolve", polish_history=None)


def prepare_once(problem: Problem, settings: Settings, check: Check = go_on) -> Preparation:
    found = TwoValued.find(problem) if settings.polishes else None
    return replace(_prepared(found.problem if found else problem, settings, check), two_valued=found)


def _prepared(problem: Problem, settings: Settings, check: Check) -> Preparation:
    if crossing := find_crossing(problem, settings.feasibility_tol):
        return Preparation(problem, refutation=crossing.reason, has_no_domain=True)
    try:
        prepared = prepare(problem, settings.feasibility_tol, check)
    except Infeasible as proof:
        row, names = proof.row - 1, problem.constraint_names
        inner = (
            "an expression in parentheses"
            if problem.operations is None
            else "a divisor, a root or an inner expression"
        )
        subject = f"constraint {names[row]}" if row < len(names) else inner
        return Preparation(problem, refutation=f"{subject} {proof.reason}")
    return Preparation(problem, LocalSolver(prepared, settings.feasibility_tol))

"""The result's one sentence: what the point is and, after a failure, what to try."""

from collections.abc import Sequence

import numpy as np

from ...model.brevity import counted
from ...model.problem import Problem
from ...model.result import Result
from ...model.settings import Settings
from ...reformulate.crossings import find_crossing
from ..measures import Measures
from ..outcome import Outcome
from .curvature import is_convex_in_form, is_linear

NAMED_ROWS = 3
MOST_NAMES = 8
_TROUBLE = ("is too far from zero", "are nearly dependent, or too far from zero")


@np.errstate(all="ignore")
def explain(outcome: Outcome, measures: Measures, problem: Problem, result: Result) -> str:
    """`problem` is the one that was measured."""
    status, settings = result.status, result.settings
    if outcome.listing is not None and status == "solved":
        is_complete, reason = outcome.listing
        rest = "and proved that there are no others" if is_complete else f"but there may be others: {reason}"
        return f"Found {counted(len(result.minima), 'solution')}, {rest}."
    if result.complete and status != "infeasible":
        return "No exact solution exists, and no point within the tolerance was found; relax a constraint."
    if status == "solved":
        if result.certified and outcome.bound is not None and problem.sense is not None:
            if outcome.bound.method == "enumeration":
                return "Found a global optimum, by trying every choice of the integers."
            return "Found a global optimum" + (
                "." if outcome.bound.is_rigorous else ", by a numerical bound."
            )
        found = _success(problem, result)
        return f"{found} Branching found no better choice." if outcome.is_exhaustive else found
    if status == "infeasible":
        return _refutation(outcome, problem, settings.feasibility_tol)
    if status == "unbounded":
        return "The objective improves without limit; bound the variables or add a constraint."
    remedy = _remedy(outcome, settings)
    if status == "feasible" and outcome.imprecise:
        names = [problem.entry_name(entry) for entry in outcome.imprecise]
        return (
            "The point is feasible, but double precision cannot hold the optimum: "
            f"{_listed(names)} {_TROUBLE[len(names) > 1]}; "
            "centre the data, for instance by subtracting its mean."
        )
    if status == "feasible" and outcome.termination == "diverged" and _has_divisors(problem):
        return (
            "The point is feasible, but the objective keeps improving as variables grow or a divisor "
            "nears zero; give the variables bounds that keep them from it."
        )
    if status == "feasible" and outcome.termination == "diverged":
        return "The point is feasible, but the objective keeps improving as variables grow; give them bounds."
    if status == "feasible":
        optimum = "an optimum" if result.is_convex else "a local optimum"
        return f"The point is feasible, but not shown to be {optimum}; {remedy}."
    if outcome.claim == "asymptotic":
        return (
            "The constraints were only approached by running off to huge values; give the variables bounds."
        )
    if problem.operations is not None and np.isnan([measures.objective, *measures.values]).any():
        return f"No point was found at which all divisors are nonzero and all roots have a value; {remedy}."
    violated = _most_violated(measures, problem, settings.feasibility_tol)
    if status == "inaccurate":
        return f"ADMM converged, but not to the feasibility tolerance{violated}; {remedy}."
    if len(outcome.resisting) > 1:
        names = [problem.constraint_names[row] for row in outcome.resisting[: MOST_NAMES + 1]]
        remedy = f"at the least violating point {_listed(names)} resist each other, so relax one, or {remedy}"
    return f"No feasible point was found{violated}; {remedy}."


def _has_divisors(problem: Problem) -> bool:
    return problem.operations is not None and len(problem.operations.divisors) > 0


def _listed(names: Sequence[str]) -> str:
    shown = [*names[:MOST_NAMES], *["more"] * (len(names) > MOST_NAMES)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _refutation(outcome: Outcome, problem: Problem, tolerance: float) -> str:
    if crossing := find_crossing(problem, tolerance):
        return f"No feasible point exists: {crossing.reason}; relax it or check its data."
    conflict = outcome.conflict or ()
    has_domain = problem.operations is not None and problem.operations.may_lack_values
    where = " where every ratio, root and function has a value" if has_domain else ""
    if len(conflict) < 2:
        cause = f"{conflict[0]} cannot hold{where}" if len(conflict) == 1 else outcome.reason
        return f"No feasible point exists: {cause}; relax it or check its data."
    remedy = "relax one of them or check its data"
    return f"No feasible point exists: {_listed(conflict)} cannot hold together{where}; {remedy}."


def _success(problem: Problem, result: Result) -> str:
    if problem.sense is None:
        found = "Found a feasible point"
    elif problem.integer.any():
        found = "Found a feasible choice of the integers"
        if not problem.integer.all():
            optimum = "their optimum for it" if is_convex_in_form(problem) else "a local optimum"
            found += f", with the continuous variables at {optimum}"
    elif result.is_convex:
        found = f"Found an optimum of this {'linear' if is_linear(problem) else 'convex'} problem"
    else:
        found = "Found a local optimum"
    cut = {"time_limit": " before the time limit", "interrupted": " before the interrupt"}
    return f"{found}{cut.get(result.termination, '')}."


def _remedy(outcome: Outcome, settings: Settings) -> str:
    if outcome.termination == "time_limit":
        return "try a longer --time-limit"
    if outcome.termination == "interrupted":
        return "go on from this result with --warm-start"
    if settings.polishes:
        return "try more --starts, a `start` for the variables, or tighter bounds"
    fuller = "--algorithm tuned" if settings.algorithm == "paper" else "leaving out --no-polish"
    if outcome.termination == "converged":
        return f"try {fuller}, or {'a larger --gamma' if settings.mode == 'relaxed' else 'a smaller --tol'}"
    return f"try {fuller}, another --rho or a larger --max-iter"


def _most_violated(measures: Measures, problem: Problem, tolerance: float) -> str:
    relative = np.nan_to_num(measures.relative_violations, nan=np.inf)
    worst = [
        row for row in np.argsort(-relative, kind="stable")[:NAMED_ROWS].tolist() if relative[row] > tolerance
    ]
    named = ", ".join(f"{problem.constraint_names[row]} by {measures.violations[row]:.2g}" for row in worst)
    return f" (most violated: {named})" if named else ""

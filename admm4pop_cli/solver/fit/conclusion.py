"""From a fit's search to an outcome, or to a start for the general search."""

import math

import numpy as np

from ... import core
from ...core.interior import Iterates
from ...execution.monitor import Monitor, Observer
from ...model.problem import Problem
from ...model.settings import Settings
from ..measures import measure
from ..outcome import Outcome
from .minimum import confirmed, has_no_residuals
from .options import DESCENT, FIT, SEARCH
from .search import End, FitSearch, add_end, are_level
from .structure import FitStructure
from .twins import expected_twin, oddness


def run_fit(fit: FitStructure, problem: Problem, settings: Settings, monitor: Monitor) -> Outcome | None:
    """Returns None if it finds no point. Unless it claims a minimum, the general search has to go on."""
    monitor.stage, observer = "fit", monitor.observer
    search = FitSearch(fit, problem.start, settings, monitor)
    search.run()
    if not (ends := search.ends):
        return None
    for end in [end for end in ends[: SEARCH.most_minima] if are_level(end.at, ends[0].at)]:
        ends.remove(end)
        add_end(ends, End(expected_twin(fit.sample, end.at, problem.start, observer), end.count))
    if fit.sample is not fit.whole:
        ends = _on_all_data(fit, sorted(ends, key=lambda end: oddness(end.at.point, problem.start)), observer)
    minima: list[End] = []
    for end in [] if fit.has_kinks else ends[: SEARCH.most_minima]:
        if not (minima or are_level(end.at, ends[0].at)):
            break
        if at := confirmed(fit, end.at, observer):
            add_end(minima, End(at, end.count))
    ties = [end for end in minima if are_level(end.at, minima[0].at)] or ends[:1]
    best = min(ties, key=lambda end: oddness(end.at.point, problem.start))
    measures = measure(problem, best.at.point, settings.feasibility_tol)
    is_final = bool(minima) and not measures.max_violation and _is_trusted(fit, best.at)
    return Outcome(
        point=measures.point,
        measures=measures,
        termination=monitor.stopped or "converged",
        claim="minimum" if is_final else "nothing",
        multipliers=np.zeros(len(problem.constraints)) if is_final else None,
        polish_history=_history(best.at, problem, measures.objective),
        count=best.count,
        other_minima=[(end.at.point, end.count) for end in minima if is_final and end is not best],
        has_unlisted_minima=len(ends) > SEARCH.most_minima,
        objective_unit=min(best.at.squares, 1.0),
        is_well_conditioned=True,
        is_convex=False,  # as far as it knows
        details={"starts": search.starts},
    )


def _on_all_data(fit: FitStructure, ends: list[End], observer: Observer) -> list[End]:
    """Of ends that tie, the first is taken. After a stop, the best end on the sample stands as it is."""
    best, finalists = min((end.at for end in ends), key=lambda at: at.objective), list[End]()
    for end in ends:
        is_close = end.at.objective <= best.objective + FIT.finalist_margin * best.squares
        if is_close and not any(are_level(end.at, other.at) for other in finalists):
            finalists.append(end)
    found: list[End] = []
    for end in sorted(finalists, key=lambda end: end.at.objective)[: FIT.most_finalists]:
        at = fit.whole.descend(
            end.at.point,
            observer.poll,
            observer.seconds_left(),
            most_iterations=DESCENT.most_iterations,
            first_damping=DESCENT.warm_damping,
            least_gain=DESCENT.least_gain,
            cutoff=found[0].at.objective if found else math.inf,
        )
        if at.objective < math.inf:
            add_end(found, End(at, end.count))
    return found or [End(best._replace(objective=math.inf))]


def _is_trusted(fit: FitStructure, at: core.Linearization) -> bool:
    if fit.whole.is_sum_of_squares:
        return at.residuals >= FIT.least_residuals_per_variable * len(at.point) or has_no_residuals(at)
    return fit.losses.count >= FIT.least_terms_with_other_losses


def _history(at: core.Linearization, problem: Problem, objective: float) -> Iterates:
    """The losses lack the objective's constant, so they are shifted to end at its value."""
    trace = np.zeros((len(at.trace), len(core.INTERIOR_COLUMNS)))
    losses, cosines = at.trace.T
    trace[:, core.INTERIOR_COLUMNS["objective"]] = objective + problem.sign * (losses - losses[-1])
    trace[:, core.INTERIOR_COLUMNS["dual_infeasibility"]] = cosines
    return Iterates(trace)

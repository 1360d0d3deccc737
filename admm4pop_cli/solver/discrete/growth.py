"""Integers without bounds: the best values found may only be where the search gave up."""

from dataclasses import replace

import numpy as np

from ...execution.monitor import Observer
from ..local.candidate import Attempt, Candidate, Origin
from ..local.options import RUNAWAY
from ..local.rays import descends_for_ever
from ..local.solver import LocalSolver


def check_integer_growth(local: LocalSolver, best: Attempt, observer: Observer) -> Attempt:
    """A minimum stays one only if the continuous relaxation does not run off from it."""
    if not (local.has_integers and best.is_minimum):
        return best
    flat, prepared = local.flat, local.prepared
    is_open = flat.integer & np.isinf(prepared.implied_upper - prepared.implied_lower)
    if not (flat.has_objective and is_open.any()):
        return best
    size = np.maximum(np.abs(best.point), 1)
    if size[is_open].max() > RUNAWAY.largest_whole:
        return replace(best, drifts=True)
    relaxed = local.finish(Candidate(best.point, Origin("a relaxation"), bounds=flat.bounds), observer)
    has_grown = (np.abs(relaxed.point) > RUNAWAY.near * size)[is_open].any()
    has_gained = relaxed.objective < best.objective - local.least_gain(best.objective)
    if relaxed.is_minimum or not (has_grown and has_gained):
        return best
    return replace(best, drifts=True, unbounded=descends_for_ever(flat, best.point, relaxed.point))

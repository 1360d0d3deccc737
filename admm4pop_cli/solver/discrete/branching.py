"""The nodes of a dive: narrowing their bounds, and splitting them."""

import numpy as np
from numpy.random import Generator

from ... import core
from ...core.arrays import Bounds, Floats
from ...reformulate.flat import FlatProblem
from .options import DIVE


def narrow(flat: FlatProblem, bounds: Bounds, cutoff: float) -> Bounds | None:
    """The bounds with the integers narrowed and the forced variables fixed; None if no point is left."""
    row_upper = flat.row_upper.copy()
    row_upper[0] = cutoff
    found = core.propagate(flat.rows, (flat.row_lower, row_upper), bounds, flat.integer)
    if found.conflict is not None:
        return None
    taken = flat.integer | (found.lower == found.upper)
    return np.where(taken, found.lower, bounds[0]), np.where(taken, found.upper, bounds[1])


def fractionality(flat: FlatProblem, point: Floats) -> Floats:
    return np.where(flat.integer, np.abs(point - np.rint(point)), 0)


def branch(flat: FlatProblem, bounds: Bounds, point: Floats, noise: float, random: Generator) -> list[Bounds]:
    """Two halves, cut at the fractional variable nearest to its ceiling. The more promising is last."""
    fraction, above_floor = fractionality(flat, point), point - np.floor(point)
    is_fractional = fraction > min(DIVE.nearly_whole, fraction.max() / 2)
    score = above_floor + noise * random.random(len(point))
    variable = int(np.argmax(np.where(is_fractional, score, -1)))

    lower, upper = bounds
    lowered, raised = upper.copy(), lower.copy()
    lowered[variable], raised[variable] = np.floor(point[variable]), np.ceil(point[variable])
    down, up = (lower, lowered), (raised, upper)
    threshold = DIVE.binary_rounds_up_above if flat.upper[variable] == 1 else 0.5
    return [down, up] if above_floor[variable] > threshold else [up, down]

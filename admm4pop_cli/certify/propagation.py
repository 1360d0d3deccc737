"""Proved bounds on the variables, from interval arithmetic on the rows."""

from dataclasses import replace

import numpy as np

from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .duality import ROUNDING


def with_cutoff(flat: FlatProblem, cutoff: float) -> FlatProblem:
    """Returns the problem with its objective as one more row, which may not exceed the cutoff."""
    return replace(flat, row_upper=np.append(cutoff, flat.row_upper[1:]))


def propagate(flat: FlatProblem, box: Box) -> Box | None:
    """Returns a box that still holds every feasible point of `box`, or None if there is no such point."""
    found = flat.propagate(box, data_error=ROUNDING)
    return Box(found.lower, found.upper) if found.conflict is None else None

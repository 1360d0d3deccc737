"""The branching rules of a proof: which variable's range to cut, and where."""

import numpy as np

from ..core.arrays import Flags, Floats
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .tree import Node

NEARLY_WHOLE = 1e-6
LEAST_SHARE_OF_CUT = 0.1  # of a continuous variable's range, on either side, so that both halves shrink
LEAST_SPREAD = 0.02  # is added to each, so that a wide range is cut even where the moments look exact


def fractionality(flat: FlatProblem, point: Floats) -> Floats:
    return np.where(flat.integer, np.abs(point - np.rint(point)), 0)


def is_whole(flat: FlatProblem, point: Floats) -> bool:
    return bool(fractionality(flat, point).max() <= NEARLY_WHOLE)


def most_fractional(flat: FlatProblem, node: Node) -> list[Box]:
    """Cuts the most fractional integer; or else the most inexact variable; or else any open integer."""
    box, point = node.box, node.point
    if node.inexactness is None:
        return []
    inexactness = node.inexactness * np.minimum(box.upper - box.lower, 1) * box.bounded
    scores = inexactness if is_whole(flat, point) else fractionality(flat, point)
    if not scores.any():
        scores = (flat.integer & (box.lower < box.upper)).astype(float)
    if not scores.any():
        return []
    variable = int(scores.argmax())
    lower, upper = box.lower[variable], box.upper[variable]
    if flat.integer[variable]:
        return box.split(variable, min(point[variable] + NEARLY_WHOLE, upper - 1), is_integer=True)
    margin = LEAST_SHARE_OF_CUT * (upper - lower)
    return box.split(variable, np.clip(point[variable], lower + margin, upper - margin), is_integer=False)


def widest_spread(flat: FlatProblem, root: Box, eligible: Flags, node: Node) -> list[Box]:
    """Cuts the variable whose spread is the largest share of its first range, between its middle and mean."""
    candidates = np.flatnonzero(eligible & (node.box.lower < node.box.upper))
    if not len(candidates):
        return []
    lower, upper = node.box.lower[candidates], node.box.upper[candidates]
    scores, cuts = (upper - lower) / (root.upper - root.lower)[candidates], (lower + upper) / 2
    if node.inexactness is not None:
        scores *= node.inexactness[candidates] + LEAST_SPREAD
        cuts = (cuts + node.point[candidates]) / 2
    best = scores.argmax()
    return node.box.split(candidates[best], cuts[best], bool(flat.integer[candidates[best]]))

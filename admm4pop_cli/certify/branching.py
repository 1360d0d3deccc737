"""The branching rules of a proof: which variable's range to cut, and where."""

import math

import numpy as np

from ..core.arrays import Flags, Floats
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .tree import Node, NodeProcessor

NEARLY_WHOLE = 1e-6
PULL_TO_MIDDLE = 0.8  # of a cut, from the relaxation's point; cuts right at it left wider gaps
NARROWEST = 1e-11  # of a range's size; below it, a cut gains less than rounding costs
FIRST_GAIN = 0.1  # the share of a gap that a cut is expected to close, before any has been tried
LEAST_SPREAD = 0.02  # is added to each, so that a wide range is cut even where the moments look exact


def fractionality(flat: FlatProblem, point: Floats) -> Floats:
    return np.where(flat.integer, np.abs(point - np.rint(point)), 0)


def is_whole(flat: FlatProblem, point: Floats) -> bool:
    return bool(fractionality(flat, point).max() <= NEARLY_WHOLE)


class PseudocostRule:
    """Cuts a fractional integer; or else an inexact variable; or else any open integer.

    Among those it prefers the variables whose cuts have closed the greatest shares of their nodes' gaps. It
    learns those by wrapping the steps that bound a node.
    """

    def __init__(self, flat: FlatProblem, root: Box, *steps: NodeProcessor) -> None:
        self._flat, self._steps = flat, steps
        self._first_width = np.where(root.bounded, root.upper - root.lower, 0)
        self._gains, self._counts = np.zeros((2, 2, flat.size))

    def bound(self, node: Node, cutoff: float) -> Node:
        before = node.bound
        for step in self._steps:
            if node.bound < cutoff:
                node = step(node, cutoff)
        if node.cut is not None and math.isfinite(cutoff - before):
            self._gains[node.cut] += (min(node.bound, cutoff) - before) / (cutoff - before)
            self._counts[node.cut] += 1
        return node

    def split(self, node: Node) -> list[Node]:
        flat, box, point = self._flat, node.box, node.point
        if node.inexactness is None:
            return []
        width = np.where(box.bounded, box.upper - box.lower, 0)
        if is_whole(flat, point):
            shares = width / np.where(self._first_width > 0, self._first_width, np.maximum(width, 1))
            scores = node.inexactness * shares * (width > NARROWEST * box.magnitude)
        else:
            scores = np.where((fractions := fractionality(flat, point)) > NEARLY_WHOLE, fractions, 0)
        if not (scores > 0).any():
            scores = (flat.integer & (box.lower < box.upper)).astype(float)
        if not scores.any():
            return []
        usual = (self._gains.sum() + FIRST_GAIN) / (self._counts.sum() + 1)
        pseudocosts = ((self._gains + usual) / (self._counts + 1)).sum(axis=0)
        variable = int((np.sqrt(np.fmax(scores, 0)) * pseudocosts).argmax())
        lower, upper, is_integer = box.lower[variable], box.upper[variable], bool(flat.integer[variable])
        if is_integer:
            cut = min(point[variable] + NEARLY_WHOLE, upper - 1)
        else:
            cut = point[variable] + PULL_TO_MIDDLE * ((lower + upper) / 2 - point[variable])
        halves = box.split(variable, cut, is_integer)
        return [
            node._replace(box=half, inexactness=None, cut=(side, variable))
            for side, half in enumerate(halves)
        ]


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

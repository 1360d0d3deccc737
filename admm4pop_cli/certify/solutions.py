"""Every solution of a system. Each box of the tree is ruled out, shown to hold one solution, or cut in two.

A node's bound is its depth here, so that no hard place keeps the search from the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats
from ..model.problem import Problem
from .box import Box
from .budget import Budget, OutOfTime
from .system import Isolated, System
from .tree import Node, Tree

Obstacle = Literal["size", "stop", "count", "continuum", "singular", "unbounded", "work"]

DEFAULT_WORK = 20.0  # estimated seconds
WORK_WITHOUT_HOPE = 2.0  # is left for further solutions once the list cannot be proved complete
MOST_STEP_WORK, NODE_WORK = 0.5, 4e-5
MOST_SOLUTIONS, MOST_UNPROVED = 10_000, 20
MOST_OPEN_ENTRIES = 20_000_000  # of all boxes together, each counted with its overhead
ENTRIES_PER_NODE = 40
NODES_PER_START = 256  # Newton's method from a point finds what the tree has no time for

CUT = 0.4873  # off centre, since roots tend to be round numbers
NARROWEST, NEGLIGIBLE = 1e-9, 1e-20  # no range is cut below these shares of its size, and of the bounds'
WIDE, FARTHEST = 1e3, 1e15  # a range of this many times its least size is cut by decades, up to that size
WORTH_REPEATING = 0.5  # a round that shrinks some range to this share is followed by another
MOST_ROUNDS, LEAST_SMEAR = 8, 1e-3
NEARBY = 1e-7  # of a variable's size or of 1: an unproved solution may lie that far from a true one
DISTINCT = 1e-3  # likewise: a multiple root is located no better


class Solutions(NamedTuple):
    points: list[Floats]
    obstacle: Obstacle | None  # None if it is proved that there are no others


def find_solutions(problem: Problem, budget: Budget, is_feasible: Callable[[Floats], bool]) -> Solutions:
    """Every listed point `is_feasible`. The proof is about exact solutions."""
    system = System(problem, budget)
    if system.step_work > MOST_STEP_WORK:
        return Solutions([], "size")
    if system.bounds.is_empty:
        return Solutions([], None)
    search = _Search(system, problem, budget, is_feasible)
    try:
        obstacle = search.run()
    except OutOfTime:
        obstacle = "stop"
    return Solutions(search.points(with_unproved=obstacle is not None), obstacle)


class _Search:
    def __init__(
        self, system: System, problem: Problem, budget: Budget, is_feasible: Callable[[Floats], bool]
    ) -> None:
        self._system, self._budget, self._is_feasible = system, budget, is_feasible
        self._spin = np.zeros(problem.size, dtype=bool) if problem.spin is None else problem.spin
        self._negligible = NEGLIGIBLE * np.minimum(system.bounds.magnitude, 1)
        self._proved: list[Floats] = []
        self._boxes = np.empty((4, 0, problem.size))  # the ends of each one's enclosure, then of its region
        self._unproved: list[Floats] = []
        self._doubt: Obstacle | None = None
        self._nodes, self._has_integers = 0, bool(problem.integer.any())

    def run(self) -> Obstacle | None:
        bounds = self._system.bounds
        tree = Tree(Node(bounds, bounds.lower, 0.0), [self._process], self._split, lambda: math.inf)
        while tree.has_open_nodes:
            if len(self._proved) >= MOST_SOLUTIONS:
                return "count"
            is_crowded = tree.open_count * (len(bounds.lower) + ENTRIES_PER_NODE) > MOST_OPEN_ENTRIES
            if self._budget.work <= 0 or is_crowded:
                if self._doubt or self._unproved:
                    return self._doubt or "singular"
                return "work" if bounds.bounded.all() else "unbounded"
            tree.visit()
        return self._doubt

    def points(self, with_unproved: bool) -> list[Floats]:
        unproved = [point for point in self._unproved if not _is_among(point, self._proved)]
        return self._proved + unproved * with_unproved

    def _process(self, node: Node, cutoff: float) -> Node:
        system, box = self._system, node.box
        self._budget.work -= NODE_WORK
        for _ in range(MOST_ROUNDS):
            width = box.upper - box.lower
            if (narrower := system.propagated(box)) is None:
                return node.pruned()
            image = system.step(narrower)
            if not image.may_hold_solution or (box := narrower.meet(Box(image.lower, image.upper))).is_empty:
                return node.pruned()
            # Where the step comes close to contracting, a proof is worth a try.
            excess = image.upper - image.lower - width
            if not np.count_nonzero(excess > NARROWEST * np.abs(box.upper)) and self._is_settled(box):
                return node.pruned()
            if not np.count_nonzero(box.upper - box.lower < WORTH_REPEATING * width):
                break
        if self._nodes % NODES_PER_START == 0 or self._nodes.bit_count() <= 2:
            self._start_in(box)
        self._nodes += 1
        return Node(box, node.point, node.bound + 1, inexactness=image.smear)

    def _split(self, node: Node) -> list[Box]:
        """Cuts a range that spans decades; or else an integer's; or else the one with the greatest smear."""
        box, integer = node.box, self._system.integer
        width, least = box.upper - box.lower, np.maximum(np.maximum(box.lower, -box.upper), 0)
        if (widest := width.max()) > WIDE and (is_wide := width > WIDE * np.maximum(least, 1)).any():
            if (least[np.isinf(width)] >= FARTHEST / WIDE).any():
                return self._left_open(box, "unbounded")
            variable = int((_decades(box) * is_wide).argmax())
            cut = _middle(box)[variable]
        else:
            assert node.inexactness is not None
            # Inequalities have no smear, and a range that is never cut could keep the others from a proof.
            scores = node.inexactness + LEAST_SMEAR / max(widest, math.ulp(1.0)) * width
            scores[~(width > NARROWEST * least + self._negligible)] = 0
            if self._has_integers and width[integer].any():
                scores = width * integer
            if not scores[variable := int(scores.argmax())] > 0:
                return [] if self._is_settled(box) else self._left_open(box, "singular")
            cut = box.lower[variable] + CUT * width[variable]
        if integer[variable] and not abs(cut) < FARTHEST:  # soon after, doubles skip whole numbers
            return self._left_open(box, "unbounded")
        return box.split(variable, cut, bool(integer[variable]))

    def _left_open(self, box: Box, obstacle: Obstacle) -> list[Box]:
        self._give_up(obstacle)
        self._start_in(box)
        return []

    def _is_settled(self, box: Box) -> bool:
        """Whether the box is proved to hold no solution but one that is listed, which it may be by now."""
        system = self._system
        if system.is_underdetermined or (box.lower < box.upper)[system.integer].any():
            return False
        if not box.lower[self._spin].all():
            return True
        return (found := system.isolated(box)) is not None and self._is_accounted_for(found)

    def _is_accounted_for(self, found: Isolated) -> bool:
        region, enclosure = found
        if enclosure is None or self._system.rules_out(enclosure):
            return True
        lower, upper, outer_lower, outer_upper = self._boxes
        meets = ((lower <= enclosure.upper) & (enclosure.lower <= upper)).all(axis=1)
        if meets.any():
            is_same = _holds(region, Box(lower[meets], upper[meets]))
            return bool((is_same | _holds(Box(outer_lower[meets], outer_upper[meets]), enclosure)).any())
        middle = enclosure.lower / 2 + enclosure.upper / 2
        middle[(enclosure.lower <= 0) & (enclosure.upper >= 0)] = 0
        point = np.clip(middle, *self._system.bounds)
        if not self._is_feasible(point):
            return False
        self._proved.append(point)
        self._boxes = np.append(self._boxes, np.array([*enclosure, *region])[:, None], axis=1)
        return True

    def _start_in(self, box: Box) -> None:
        system, start = self._system, _middle(box)
        point = system.newton_point(np.where(system.integer, np.rint(start), start))
        if not self._is_feasible(point) or self._is_settled(Box(point, point)):
            return
        reach = NEARBY * np.maximum(np.abs(point), 1) * system.is_unknown
        is_new = len(self._unproved) < MOST_UNPROVED and not _is_among(point, self._unproved)
        if is_new and not system.rules_out(Box(point - reach, point + reach)):
            self._unproved.append(point)
            if len(self._unproved) == MOST_UNPROVED or system.is_underdetermined:
                self._give_up("continuum")

    def _give_up(self, obstacle: Obstacle) -> None:
        self._doubt = obstacle if obstacle == "continuum" else self._doubt or obstacle
        self._budget.work = min(self._budget.work, WORK_WITHOUT_HOPE)


def _holds(outer: Box, inner: Box) -> Flags:
    return np.all((outer.lower <= inner.lower) & (inner.upper <= outer.upper), axis=-1)


def _is_among(point: Floats, others: list[Floats]) -> bool:
    distances = np.abs(np.reshape(others, (-1, len(point))) - point)
    return bool((distances <= DISTINCT * np.maximum(np.abs(point), 1)).all(axis=1).any())


def _stretched(box: Box) -> Floats:
    """The ends on a scale that is linear near zero and logarithmic far from it."""
    ends = np.array(box)
    reach = np.maximum(FARTHEST, WIDE * np.abs(np.where(np.isinf(ends), 0, ends)).max(axis=0))
    return np.arcsinh(np.clip(ends, -reach, reach))


def _decades(box: Box) -> Floats:
    lower, upper = _stretched(box)
    return upper - lower


def _middle(box: Box) -> Floats:
    lower, upper = _stretched(box)
    return np.clip(np.sinh(lower + CUT * (upper - lower)), *box)

"""Branch and bound: one loop, to which a search gives its own steps at a node and its own branching rule.

`steps.py` and `branching.py` hold the parts of a proof. The dives of the search have parts of their own.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..core.arrays import Floats
from .box import Box


class Node(NamedTuple):
    box: Box
    point: Floats  # the solution of the latest relaxation, which may be an ancestor's
    bound: float = -math.inf
    is_proved: bool = True  # False once the box or the bound rests on anything numerical
    # For each variable, how far this node's own relaxation is from being exact. None until one is solved.
    inexactness: Floats | None = None
    cut: tuple[int, int] | None = (
        None  # the side and the variable of the last cut, if the rule has noted them
    )

    def pruned(self) -> Node:
        return self._replace(bound=math.inf)


NodeProcessor = Callable[[Node, float], Node]
"""Given the cutoff, it may shrink a node's box, raise its bound, or look in it for a better solution."""

BranchingRule = Callable[[Node], Sequence[Box | Node]]
"""Returns parts that cover a node's, with the most promising last; or none, if it cannot be split."""


class Tree:
    """Visits the node with the least bound, and among equals the newest. Without bounds, that is depth first.

    `cutoff` gives the objective that a point has to beat. It is asked again after each step.
    """

    def __init__(
        self, root: Node, steps: Sequence[NodeProcessor], rule: BranchingRule, cutoff: Callable[[], float]
    ) -> None:
        self._steps, self._rule, self._ask_cutoff = steps, rule, cutoff
        self._numbers = itertools.count(0, -1)
        self._open = [(root.bound, next(self._numbers), root)]
        self._cutoff = math.inf
        self._unsplit_bound = math.inf  # the least of the nodes that could be neither pruned nor split
        self.is_proved = root.is_proved

    @property
    def cutoff(self) -> float:
        """It never rises, since the nodes that it has pruned are gone."""
        self._cutoff = min(self._cutoff, self._ask_cutoff())
        return self._cutoff

    @property
    def bound(self) -> float:
        """No point of the root's box is below this."""
        return min(self.cutoff, self._unsplit_bound, self._open[0][0] if self._open else math.inf)

    @property
    def open_count(self) -> int:
        return len(self._open)

    @property
    def has_open_nodes(self) -> bool:
        return bool(self._open) and self._open[0][0] < self.cutoff

    @property
    def can_close(self) -> bool:
        """Whether there is a gap, and further visits could close it."""
        return self.has_open_nodes and self._unsplit_bound >= self.cutoff

    def visit(self) -> None:
        """Prunes one node or branches on it. If a step raises an exception, the node stays open."""
        node = self._process(self._open[0][2])
        heapq.heappop(self._open)
        self.is_proved &= node.is_proved
        if node.bound < self.cutoff:
            self._branch(node)

    def _process(self, node: Node) -> Node:
        for step in self._steps:
            if node.bound < self.cutoff:
                node = step(node, self.cutoff)
        return node

    def _branch(self, node: Node) -> None:
        parts = self._rule(node)
        if not parts:
            self._unsplit_bound = min(self._unsplit_bound, node.bound)
        for part in parts:
            child = part if isinstance(part, Node) else Node(part, node.point, node.bound, node.is_proved)
            heapq.heappush(self._open, (child.bound, next(self._numbers), child))

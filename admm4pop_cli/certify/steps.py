"""What a proof can do at a node of its tree: shrink the box, raise the bound, or look for a better point."""

import numpy as np

from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .branching import is_whole
from .budget import Budget
from .certificate import Incumbent
from .checked_lp import CheckedLpSolver
from .duality import ranges_below
from .linear import LinearRelaxation
from .plans import Plan
from .propagation import propagate, with_cutoff
from .relaxation import relax_and_bound
from .tightening import Tightener
from .tree import Node

LOCAL_SOLVE_WORK = 0.02  # estimated seconds


class Propagation:
    """Shrinks the box by interval arithmetic on the rows and the cutoff."""

    def __init__(self, flat: FlatProblem) -> None:
        self._flat = flat

    def __call__(self, node: Node, cutoff: float) -> Node:
        box = propagate(with_cutoff(self._flat, cutoff), node.box)
        return node.pruned() if box is None else node._replace(box=box)


class LinearBound:
    """Bounds a node by the linear relaxation, and shrinks its box by the reduced costs."""

    def __init__(self, flat: FlatProblem, budget: Budget) -> None:
        self._relaxation, self._solver, self._budget = LinearRelaxation(flat), CheckedLpSolver(), budget
        self._integer = flat.integer

    def __call__(self, node: Node, cutoff: float) -> Node:
        relaxation, size = self._relaxation, len(node.point)
        region = relaxation.over(node.box, node.point)
        least, values = self._solver.minimize(region, relaxation.objective, self._budget.spend(region.work))
        if least.value > node.bound:
            node = node._replace(bound=least.value, is_proved=node.is_proved and least.is_proved)
        if values is None:
            return node
        lower, upper = (
            ends[1 : 1 + size]
            for ends in ranges_below(
                region.cone, relaxation.objective, self._solver.weights, region.ranges, cutoff
            )
        )
        whole = np.where(self._integer, [np.ceil(lower), np.floor(upper)], [lower, upper])
        if (box := node.box.meet(Box(*whole))).is_empty:
            return node.pruned()
        point = np.clip(values[1 : 1 + size], *box)
        return node._replace(box=box, point=point, inexactness=relaxation.inexactness(values, size))


class Tightening:
    """Shrinks the box by one round of linear programs, within `allowed` work, and takes their bound."""

    def __init__(
        self, flat: FlatProblem, allowed: float, budget: Budget, incumbent: Incumbent | None = None
    ) -> None:
        """Tangents touch near the incumbent, or else near the node's own point."""
        self._flat, self._allowed, self._incumbent, self._budget = flat, allowed, incumbent, budget
        self._tightener: Tightener | None = None

    def __call__(self, node: Node, cutoff: float) -> Node:
        if self._tightener is None or self._tightener.cutoff != cutoff:
            self._tightener = Tightener(self._flat, cutoff, self._budget)
        found = self._tightener.tighten(node.box, (self._incumbent or node).point, 1, self._allowed)
        is_proved = node.is_proved and found.is_box_proved and found.is_bound_proved
        return node._replace(box=found.box, bound=max(node.bound, found.bound), is_proved=is_proved)


class MomentBound:
    """Bounds a node by a moment relaxation. A variable is as inexact as its moments are spread."""

    def __init__(self, flat: FlatProblem, plan: Plan, incumbent: Incumbent, budget: Budget) -> None:
        self._flat, self._plan, self._incumbent, self._budget = flat, plan, incumbent, budget

    def __call__(self, node: Node, cutoff: float) -> Node:
        if (choice := self._plan.choose_solver(self._budget.work)) is None:
            return node
        found = relax_and_bound(self._flat, node.box, self._incumbent.point, self._plan, choice, self._budget)
        if found.rigorous:
            node = node._replace(bound=max(node.bound, found.bound))
        return node if found.mean is None else node._replace(point=found.mean, inexactness=found.spread)


class StartAtWholePoints:
    """Solves locally from the relaxation's point, once for each choice of the integers."""

    def __init__(self, flat: FlatProblem, incumbent: Incumbent, budget: Budget) -> None:
        self._flat, self._incumbent, self._budget = flat, incumbent, budget
        self._tried: set[bytes] = set()

    def __call__(self, node: Node, cutoff: float) -> Node:
        choice = (np.rint(node.point[self._flat.integer]) + 0.0).tobytes()  # the sum turns -0 into 0
        if node.inexactness is not None and is_whole(self._flat, node.point) and choice not in self._tried:
            self._tried.add(choice)
            self._budget.spend(LOCAL_SOLVE_WORK)
            self._incumbent.try_start(node.point[: len(self._incumbent.point)])
        return node


class StartNowAndThen:
    """Solves locally from the relaxation's point, ever more rarely."""

    def __init__(self, work: float, incumbent: Incumbent, budget: Budget) -> None:
        self._work, self._incumbent, self._budget, self._nodes = work, incumbent, budget, 0

    def __call__(self, node: Node, cutoff: float) -> Node:
        self._nodes += 1
        if node.inexactness is not None and self._nodes.bit_count() == 1:
            self._budget.spend(self._work)
            self._incumbent.try_start(node.point[: len(self._incumbent.point)])
        return node

"""Splitting the box, for gaps that no affordable order closes. A relaxation is tighter on a smaller box."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..reformulate.flat import FlatProblem
from .box import Box
from .budget import Budget
from .certificate import Certificate, Incumbent
from .plans import Plan
from .relaxation import Relaxed, relax_and_bound
from .semidefinite import SolverChoice
from .tightening import Tightener, curved_variables

AIM = 0.5
"""Parts whose bound is within this share of the tolerance are dropped."""

FIRST_REVIEW = 1.0
SLOWEST_NARROWING = 0.6
"""After the first estimated second, each doubling of the work has to shrink the gap to this share."""


@dataclass(order=True, frozen=True)
class _Part:
    bound: float
    number: int
    box: Box = field(compare=False)


class Branching:
    """Always splits the part with the least bound."""

    def __init__(self, flat: FlatProblem, box: Box, plan: Plan, incumbent: Incumbent, budget: Budget) -> None:
        self._flat, self._root, self._plan = flat, box, plan
        self._incumbent, self._budget = incumbent, budget
        self._curved = curved_variables(flat)
        self._tightener = self._new_tightener()
        self._parts = [_Part(-math.inf, 0, box)]
        self._visited = 0
        self._is_proved = True

    def certificates(self) -> Iterator[Certificate]:
        """After each part, the least bound over all of them, until the gap closes or stops narrowing."""
        gap, began, review = math.inf, self._budget.work, FIRST_REVIEW
        while self._bound < self._tightener.cutoff and (
            choice := self._plan.choose_solver(self._budget.work)
        ):
            if not self._visit(heapq.heappop(self._parts), choice):
                return
            yield Certificate(self._bound, "branching", self._plan.order, None if self._is_proved else "box")
            if began - self._budget.work >= review:
                earlier, gap = gap, self._tightener.cutoff - self._bound
                if review > FIRST_REVIEW and not gap < SLOWEST_NARROWING * earlier:
                    return
                review *= 2

    @property
    def _bound(self) -> float:
        return min(self._tightener.cutoff, self._parts[0].bound if self._parts else math.inf)

    def _visit(self, part: _Part, choice: SolverChoice) -> bool:
        """Drop the part or replace it by its halves; False if neither is possible."""
        self._visited += 1
        around = self._incumbent.point
        tightened = self._tightener.tighten(part.box, around, 1, 3 * self._plan.work + 0.1)
        self._is_proved &= tightened.is_box_proved and tightened.is_bound_proved
        bound = max(part.bound, tightened.bound)
        if bound >= self._tightener.cutoff:
            return True
        relaxed = relax_and_bound(self._flat, tightened.box, around, self._plan, choice, self._budget)
        bound = max(bound, relaxed.bound) if relaxed.rigorous else bound
        if bound >= self._tightener.cutoff:
            return True
        self._try_start(relaxed)
        halves = self._split(tightened.box, relaxed)
        for side, half in enumerate(halves):
            heapq.heappush(self._parts, _Part(bound, 2 * self._visited + side, half))
        return bool(halves)

    def _try_start(self, relaxed: Relaxed) -> None:
        """Local solves are dear: only ever rarer ones, and those from moments that look like one point."""
        if relaxed.mean is None or relaxed.spread is None:
            return
        if self._visited.bit_count() == 1 or relaxed.spread[self._curved].max(initial=0.0) < 0.01:
            self._budget.spend(self._plan.work)
            self._incumbent.try_start(relaxed.mean)
            self._tightener = self._new_tightener()

    def _new_tightener(self) -> Tightener:
        return Tightener(self._flat, self._incumbent.value - AIM * self._incumbent.tolerance, self._budget)

    def _split(self, box: Box, relaxed: Relaxed) -> list[Box]:
        """Cut the variable that the relaxation spreads most, near its mean."""
        candidates = np.flatnonzero(self._curved & self._root.bounded & (box.lower < box.upper))
        if not len(candidates):
            return []
        lower, upper = box.lower[candidates], box.upper[candidates]
        share = (upper - lower) / (self._root.upper - self._root.lower)[candidates]
        best = np.argmax(share if relaxed.spread is None else share * (relaxed.spread[candidates] + 0.02))
        variable, cut = candidates[best], (lower[best] + upper[best]) / 2
        if relaxed.mean is not None:
            cut = (cut + relaxed.mean[variable]) / 2
        below, above = box.upper.copy(), box.lower.copy()
        whole = self._flat.integer[variable]
        below[variable], above[variable] = (math.floor(cut), math.floor(cut) + 1) if whole else (cut, cut)
        return [Box(box.lower, below), Box(above, box.upper)]

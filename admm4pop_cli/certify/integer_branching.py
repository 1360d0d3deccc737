"""Branching on the integers, with a checked bound from the linear relaxation of each part.

Its parts are far cheaper than those of a moment relaxation, and products with a binary are exact in them.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import core
from ..core.arrays import Floats
from ..reformulate.flat import FlatProblem
from .box import Box
from .branching import AIM
from .budget import Budget
from .certificate import Certificate, Incumbent
from .checked_lp import CheckedLpSolver
from .duality import ROUNDING
from .linear import LinearRelaxation

NEARLY_WHOLE = 1e-6
LOCAL_SOLVE_WORK = 0.02  # estimated seconds
LEAST_SHARE_OF_CUT = 0.1  # of a continuous variable's range, on either side


class IntegerBranching:
    """Always splits the part with the least bound."""

    def __init__(self, flat: FlatProblem, box: Box, incumbent: Incumbent, budget: Budget) -> None:
        self._flat, self._incumbent, self._budget = flat, incumbent, budget
        self._relaxation, self._solver = LinearRelaxation(flat), CheckedLpSolver()
        self._numbers = itertools.count()
        self._parts = [(-math.inf, next(self._numbers), box, incumbent.point)]
        self._tried: set[bytes] = set()
        self._is_proved = True

    def certificates(self, allowed: float) -> Iterator[Certificate]:
        """After each part, the least bound over all of them, until the gap closes or the work is spent."""
        reserve = self._budget.work - allowed
        while self._bound < self._cutoff and self._budget.work > reserve:
            bound, _, box, around = part = heapq.heappop(self._parts)
            if not self._visit(bound, box, around):
                heapq.heappush(self._parts, part)
                return
            yield Certificate(self._bound, "integer branching", None, None if self._is_proved else "box")

    @property
    def _cutoff(self) -> float:
        return self._incumbent.value - AIM * self._incumbent.tolerance

    @property
    def _bound(self) -> float:
        return min(self._cutoff, self._parts[0][0] if self._parts else math.inf)

    def _visit(self, bound: float, box: Box, around: Floats) -> bool:
        """Drop the part or replace it by its halves; False if neither is possible."""
        flat = replace(self._flat, row_upper=np.append(self._cutoff, self._flat.row_upper[1:]))
        found = core.propagate(
            flat.rows, flat.row_limits, (box.lower, box.upper), flat.integer, data_error=ROUNDING
        )
        if found.conflict is not None:
            return True
        box = Box(found.lower, found.upper)
        program = self._relaxation.over(box, around)
        least, values = self._solver.minimize(
            program, self._relaxation.objective, self._budget.spend(program.work)
        )
        if least.value > bound:
            bound, self._is_proved = least.value, self._is_proved and least.is_proved
        if bound >= self._cutoff:
            return True
        if values is None or (cut := self._cut(box, values)) is None:
            return bound >= self._cutoff
        variable, below_end, above_end = cut
        below, above, point = box.upper.copy(), box.lower.copy(), values[1 : 1 + flat.size]
        below[variable], above[variable] = below_end, above_end
        for half in (Box(box.lower, below), Box(above, box.upper)):
            heapq.heappush(self._parts, (bound, -next(self._numbers), half, point))
        return True

    def _cut(self, box: Box, values: Floats) -> tuple[int, float, float] | None:
        """A variable, with the upper bound of one half and the lower bound of the other."""
        flat, point = self._flat, np.clip(values[1 : 1 + self._flat.size], box.lower, box.upper)
        misses = np.abs(point - np.rint(point)) * flat.integer
        if misses.max() <= NEARLY_WHOLE:
            self._try_once(point)
            misses = self._blame(values) * np.minimum(box.upper - box.lower, 1) * box.bounded
            if not misses.any():
                misses = 1.0 * (flat.integer & (box.lower < box.upper))
        variable = int(misses.argmax())
        if not misses[variable]:
            return None
        lower, upper = box.lower[variable], box.upper[variable]
        if flat.integer[variable]:
            below = min(math.floor(point[variable] + NEARLY_WHOLE), upper - 1)
            return variable, below, below + 1
        margin = LEAST_SHARE_OF_CUT * (upper - lower)
        middle = float(np.clip(point[variable], lower + margin, upper - margin))
        return variable, middle, middle

    def _blame(self, values: Floats) -> Floats:
        """For each variable, how far the products that hold it are from their factors' product."""
        product, left, right = self._relaxation.products
        misses = np.zeros(len(values))
        misses[product] = np.abs(values[product] - values[left] * values[right])
        for column, *factors in self._relaxation.products.T[::-1].tolist():  # a factor may be a product too
            misses[factors] += misses[column]
        return misses[1 : 1 + self._flat.size]

    def _try_once(self, point: Floats) -> None:
        choice = (np.rint(point[self._flat.integer]) + 0.0).tobytes()
        if choice not in self._tried:
            self._tried.add(choice)
            self._budget.spend(LOCAL_SOLVE_WORK)
            self._incumbent.try_start(point)

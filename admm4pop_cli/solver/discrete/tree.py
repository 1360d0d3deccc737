"""Branch and bound on the linear relaxation, for as long as its work allows.

A node costs a few pivots of the dual simplex method. Where the integers come out whole, the local solver
finishes the point on the real problem, and tangents there improve the relaxation.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.random import Generator

from ... import core
from ...core.arrays import Bounds, Floats
from ...execution.monitor import Observer
from ..local.candidate import Attempt, Candidate, Origin
from ..local.solver import LocalSolver
from .branching import branch, fractionality
from .options import DIVE, TREE

if TYPE_CHECKING:
    from .linear_model import LinearModel


class _Node(NamedTuple):
    bound: float  # its parent's
    bounds: Bounds


class Tree:
    """It plunges to a leaf, and then goes on from the node with the best bound."""

    def __init__(
        self,
        local: LocalSolver,
        model: LinearModel,
        box: Bounds,
        origin: Origin,
        record: float,
        random: Generator,
        observer: Observer,
    ) -> None:
        self._local, self._flat, self._model, self._box = local, local.flat, model, box
        self._origin, self._record, self._random, self._observer = origin, record, random, observer
        self._noise = random.choice(DIVE.noise_levels)
        self._open = [_Node(-math.inf, box)]
        self._work, self._is_first_plunge = 0.0, True
        free = np.flatnonzero(self._flat.integer & (box[0] < box[1]))
        self._binaries = free if (box[1] - box[0])[free].max(initial=0) == 1 else None
        self.attempts: list[Attempt] = []
        self.has_doubts = False  # it has left a node without knowing that nothing in it is better
        self.trusts_leaves = False  # it has taken a local minimum for the best that some integers allow

    @property
    def work(self) -> float:
        """Beside that of the attempts."""
        return self._work + self._model.work

    def leave_out(self, known: Floats) -> None:
        self.trusts_leaves = True
        if self._binaries is not None:
            self._model.exclude(known, self._binaries, self._box[0])

    def search(self, most_work: float) -> bool:
        """Returns whether it has been through the whole box."""
        dead_ends = 0
        while self._open:
            allowed = most_work * (TREE.first_leaf_factor if self._is_first_plunge else 1)
            if self.work + sum(each.work for each in self.attempts) > allowed or self._observer.should_stop():
                return False
            node, leaves = self._open.pop(), len(self.attempts)
            if node.bound < self._cutoff and self._visit(node.bounds):
                dead_ends = 0
                continue
            # A plunge gets past one dead end, and past any number while no feasible point is known.
            dead_ends += 1
            if len(self.attempts) > leaves or (dead_ends > 1 and self._record < math.inf):
                self._is_first_plunge = False
                self._open.sort(key=lambda each: -each.bound)
        return True

    @property
    def _cutoff(self) -> float:
        return self._record - self._local.least_gain(self._record) if self._record < math.inf else math.inf

    def _visit(self, node: Bounds) -> bool:
        """Returns whether it has children."""
        model, observer = self._model, self._observer
        if (bounds := self._narrowed(node)) is None:
            return False
        verdict = model.solve(bounds, self._cutoff, observer)
        for _ in range(TREE.first_tangent_rounds if node is self._box else 1):
            if verdict == "optimal" and model.add_tangents(model.point):
                verdict = model.solve(bounds, self._cutoff, observer)
        if verdict != "optimal":
            self.has_doubts |= verdict == "unknown"
            return False
        if fractionality(self._flat, model.point).max() <= DIVE.nearly_whole:
            self._finish(bounds)
            return False
        self._split(bounds, model.point)
        return True

    def _split(self, bounds: Bounds, point: Floats) -> None:
        halves = branch(self._flat, bounds, point, self._noise, self._random)
        self._open += [_Node(self._model.objective, half) for half in halves]

    def _narrowed(self, node: Bounds) -> Bounds | None:
        flat = self._flat
        self._work += TREE.propagation_work_per_factor * len(flat.rows.symbol)
        limits = flat.row_lower, np.append(self._cutoff, flat.row_upper[1:])
        found = core.propagate(
            flat.rows, limits, node, flat.integer, TREE.propagation_tolerance, TREE.propagation_visits
        )
        if found.conflict is not None:
            return None
        return np.where(flat.integer, found.lower, node[0]), np.where(flat.integer, found.upper, node[1])

    def _finish(self, bounds: Bounds) -> None:
        flat, model, cutoff = self._flat, self._model, self._cutoff
        point = np.where(flat.integer, np.rint(model.point), model.point)
        attempt = self._local.finish(Candidate(point, self._origin, DIVE.leaf, cutoff=cutoff), self._observer)
        self.attempts.append(attempt)
        if attempt.feasible and attempt.objective < cutoff:
            self._record = attempt.objective
        if model.objective >= self._cutoff:
            return
        # The relaxation flattered this choice of the integers, and the node may hold a better one.
        self.trusts_leaves = True
        self.has_doubts |= attempt.end not in ("converged", "cut_off", "locally_infeasible")
        if np.isfinite(attempt.point).all():
            model.add_tangents(attempt.point)
        if self._binaries is not None:
            model.exclude(point, self._binaries, self._box[0])
            self._open.append(_Node(model.objective, bounds))
        elif len(free := np.flatnonzero(flat.integer & (bounds[0] < bounds[1]))):
            variable = self._random.choice(free)
            point[variable] += 0.5 if point[variable] < bounds[1][variable] else -0.5
            self._split(bounds, point)

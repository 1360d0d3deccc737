"""From one start's point to solutions whose integers are whole.

Where all variables are integers, a tabu search walks by single steps. Where continuous variables must follow
the integers, a dive frees some of them: solve the relaxation, fix one, propagate, repeat.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ... import core
from ...certify.box import Box
from ...certify.branching import fractionality
from ...certify.propagation import with_cutoff
from ...certify.tree import Node, Tree
from ...core.arrays import Floats
from ...execution.monitor import Observer
from ...reformulate.flat.problem import FlatProblem
from ..local.candidate import Attempt, Candidate, Origin
from ..local.rays import descends_for_ever
from ..local.runaway import is_trustworthy
from ..local.shrinking import finish_shrunk
from ..local.solver import LocalSolver
from .neighbourhood import draw_neighbourhood
from .options import DIVE, SEEDS, TABU

_RELAXATION = Origin("a relaxation")


def walk(
    flat: FlatProblem, point: Floats, origin: Origin, most_work: float, random: Generator, observer: Observer
) -> tuple[Candidate, float]:
    """Returns where a tabu search from the point ends, and the work that it took."""
    run = core.tabu_search(
        flat.rows,
        flat.row_limits,
        np.clip(np.rint(point), *flat.bounds),
        flat.bounds,
        observer.poll,
        options=TABU,
        seed=int(random.integers(SEEDS)),
        patience=TABU.patience + TABU.patience_per_variable * flat.size,
        most_work=most_work,
        seconds=observer.seconds_left(),
    )
    return Candidate(run.point, origin, is_cut_short=not run.is_local_minimum), run.work


class IntegerMoves:
    """The moves of one start. Each of their candidates is finished by the local solver."""

    def __init__(self, local: LocalSolver, random: Generator, observer: Observer, record: float) -> None:
        self._local, self._flat, self._random, self._observer = local, local.flat, random, observer
        self.record = record  # the objective to beat
        self._work = 0.0
        self._best: Attempt | None = None  # once an attempt has beaten the record
        self._runaway: Floats | None = None  # where a relaxation ran off to
        self._is_first_descent = True

    def run(self, start: Candidate, centre: Floats | None) -> Attempt:
        """Returns the best end, with the work of all moves. The start was drawn near `centre`, if given."""
        flat, point = self._flat, start.point

        def origin(move: str) -> Origin:
            return replace(start.origin, proposer=f"{start.origin.proposer}+{move}")

        if flat.integer.all():
            walked, work = walk(
                flat, point, origin("tabu"), DIVE.work_per_start, self._random, self._observer
            )
            self._work += work
            first = self._finish(walked)
        else:
            first = self._finish(self._rounded(point, origin("rounding"), self._cutoff()))
        if self._is_worth_a_dive():
            self._dive(self._root(point, centre), origin("dive"))
        attempt = replace(self._best or first, work=self._work)
        if self._runaway is not None and attempt.feasible and is_trustworthy(flat, attempt.point):
            attempt.unbounded = descends_for_ever(flat, attempt.point, self._runaway)
        return attempt

    def _cutoff(self) -> float:
        return self._local.cutoff(self.record)

    def _finish(self, candidate: Candidate) -> Attempt:
        attempt = finish_shrunk(self._local, candidate, self._observer)
        self._work += attempt.work
        if attempt.feasible and attempt.objective < self._cutoff():
            self.record, self._best = attempt.objective, attempt
        return attempt

    def _is_worth_a_dive(self) -> bool:
        """Single steps do well on binaries without rows; wide ranges need the relaxation too."""
        flat = self._flat
        return not (flat.integer.all() and len(flat.rows) == 1 and (flat.upper - flat.lower).max() <= 1)

    def _rounded(self, point: Floats, origin: Origin, cutoff: float) -> Candidate:
        """The candidate keeps the problem's own bounds, so that its multipliers belong to the user's rows."""
        bounds = self._local.with_integers_fixed(point)
        implied = self._narrow(Box(*bounds), math.inf)
        if implied is None:
            return Candidate(point, origin, options=None)
        self._work += DIVE.node_work
        return Candidate(np.clip(point, *implied), origin, DIVE.leaf, bounds=bounds, cutoff=cutoff)

    def _narrow(self, box: Box, cutoff: float) -> Box | None:
        """Returns the box with its integers narrowed and forced variables fixed, or None if it is empty."""
        flat = with_cutoff(self._flat, cutoff)
        self._work += DIVE.propagation_work_per_factor * len(flat.rows.symbol)
        found = flat.propagate(box)
        if found.conflict is not None:
            return None
        return Box(*np.where(flat.integer | (found.lower == found.upper), [found.lower, found.upper], box))

    def _root(self, point: Floats, centre: Floats | None) -> Node:
        flat = self._flat
        if centre is None:
            return Node(Box(*flat.bounds), point)
        freed, work = draw_neighbourhood(flat, centre, self._random)
        self._work += work
        return Node(Box(*np.where(freed | ~flat.integer, flat.bounds, np.rint(centre))), centre)

    def _dive(self, root: Node, origin: Origin) -> None:
        """A local solve bounds nothing, so the tree goes depth first. It may backtrack a few times."""
        steps = self._propagate, self._relax, partial(self._finish_leaf, origin)
        tree = Tree(root, steps, partial(self._branch, self._random.choice(DIVE.noise_levels)), self._cutoff)
        spare_nodes = DIVE.spare_nodes
        while tree.has_open_nodes and spare_nodes and self._runaway is None and not self._is_spent():
            spare_nodes -= not self._is_first_descent
            tree.visit()

    def _is_spent(self) -> bool:
        factor = DIVE.first_leaf_factor if self.record == math.inf else DIVE.better_leaf_factor
        allowed = DIVE.work_per_start * (factor if self._is_first_descent else 1)
        return self._work >= allowed or self._observer.should_stop()

    def _propagate(self, node: Node, cutoff: float) -> Node:
        box = self._narrow(node.box, cutoff)
        return node.pruned() if box is None else node._replace(box=box)

    def _relax(self, node: Node, cutoff: float) -> Node:
        candidate = Candidate(node.point, _RELAXATION, DIVE.relaxation, bounds=node.box, cutoff=cutoff)
        end = finish_shrunk(self._local, candidate, self._observer)
        self._work += end.work + DIVE.node_work
        if end.end == "diverged":
            self._runaway = end.point
        elif end.violation > DIVE.infeasible_violation or end.end == "cut_off" or not end.objective < cutoff:
            self._is_first_descent &= self.record == math.inf
        else:
            return node._replace(point=end.point)
        return node.pruned()

    def _finish_leaf(self, origin: Origin, node: Node, cutoff: float) -> Node:
        fraction, record = fractionality(self._flat, node.point).max(), self.record
        if fraction > DIVE.nearly_whole:
            return node
        leaf = self._finish(self._rounded(node.point, origin, math.inf))
        self._is_first_descent &= self.record == record
        return node.pruned() if leaf.feasible or fraction == 0 else node

    def _branch(self, noise: float, node: Node) -> list[Box]:
        """Cuts at the fractional variable that is nearest to its ceiling."""
        fraction, above_floor = fractionality(self._flat, node.point), node.point - np.floor(node.point)
        is_fractional = fraction > min(DIVE.nearly_whole, fraction.max() / 2)
        score = above_floor + noise * self._random.random(len(fraction))
        variable = int(np.argmax(np.where(is_fractional, score, -1)))
        down, up = node.box.split(variable, node.point[variable], is_integer=True)
        threshold = DIVE.binary_rounds_up_above if self._flat.upper[variable] == 1 else 0.5
        return [down, up] if above_floor[variable] > threshold else [up, down]

"""From one start's point to candidates whose integers are whole.

Where all variables are integers, a tabu search walks by single steps. Where continuous variables must follow
the integers, a dive frees some of them: solve the relaxation, fix one, propagate, repeat.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ... import core
from ...core.arrays import Bounds, Floats
from ...execution.monitor import Observer
from ...reformulate.flat import FlatProblem
from ..local.candidate import Attempt, Candidate, Origin
from ..local.rays import descends_for_ever
from ..local.runaway import is_trustworthy
from ..local.shrinking import finish_shrunk
from ..local.solver import LocalSolver
from .branching import branch, fractionality, narrow
from .neighbourhood import draw_neighbourhood
from .options import DIVE, SEEDS, TABU

_RELAXATION = Origin("a relaxation")


def walk(
    flat: FlatProblem, point: Floats, origin: Origin, most_work: float, random: Generator, observer: Observer
) -> tuple[Candidate, float]:
    """Where a tabu search from the point ends, and its work."""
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
    """The moves of one start. Each candidate's attempt must be passed to `learn` before the next is drawn."""

    def __init__(self, local: LocalSolver, random: Generator, observer: Observer, record: float) -> None:
        self._local, self._flat, self._random, self._observer = local, local.flat, random, observer
        self.record = record  # the objective to beat
        self._work = 0.0
        self._attempts: list[Attempt] = []
        self._best = 0  # the first attempt, until one beats the record
        self._runaway: Floats | None = None  # where a relaxation ran off to

    def propose(self, start: Candidate, centre: Floats | None) -> Iterator[Candidate]:
        """`centre` is the known solution that the start was drawn near, if any."""
        flat, point = self._flat, start.point

        def origin(move: str) -> Origin:
            return replace(start.origin, proposer=f"{start.origin.proposer}+{move}")

        if not flat.integer.all():
            yield self._rounded(point, origin("rounding"), self._cutoff)
        else:
            yield self._walk(point, origin("tabu"))
            if not self._is_worth_a_dive():
                return
        if centre is None:
            yield from self._dive(point, flat.bounds, origin("dive"))
            return
        freed, work = draw_neighbourhood(flat, point, centre, self._random)
        self._work += work
        lower, upper = np.where(freed | ~flat.integer, flat.bounds, np.rint(centre))
        yield from self._dive(centre, (lower, upper), origin("dive"))

    def learn(self, attempt: Attempt) -> None:
        self._work += attempt.work
        self._attempts.append(attempt)
        if attempt.feasible and attempt.objective < self._cutoff:
            self.record, self._best = attempt.objective, len(self._attempts) - 1

    def best(self) -> Attempt:
        """Where the start ended, with the work of all its moves."""
        attempt = replace(self._attempts[self._best], work=self._work)
        if self._runaway is not None and attempt.feasible and is_trustworthy(self._flat, attempt.point):
            attempt.unbounded = descends_for_ever(self._flat, attempt.point, self._runaway)
        return attempt

    @property
    def _cutoff(self) -> float:
        return self._local.cutoff(self.record)

    def _walk(self, point: Floats, origin: Origin) -> Candidate:
        candidate, work = walk(self._flat, point, origin, DIVE.work_per_start, self._random, self._observer)
        self._work += work
        return candidate

    def _is_worth_a_dive(self) -> bool:
        """Single steps do well on binaries without rows; wide ranges need the relaxation too."""
        flat = self._flat
        widest = (flat.upper - flat.lower).max()
        if len(flat.rows) == 1 and widest <= 1:
            return False
        may_skip = self._attempts[-1].feasible and widest < math.inf
        return not (may_skip and self._random.random() < DIVE.share_skipped_after_tabu)

    def _rounded(self, point: Floats, origin: Origin, cutoff: float) -> Candidate:
        """It keeps the problem's own bounds, so that its multipliers belong to the user's rows."""
        bounds = self._local.with_integers_fixed(point)
        implied = self._narrow(bounds, math.inf)
        if implied is None:
            return Candidate(point, origin, options=None)
        self._work += DIVE.node_work
        return Candidate(np.clip(point, *implied), origin, DIVE.leaf, bounds=bounds, cutoff=cutoff)

    def _narrow(self, bounds: Bounds, cutoff: float) -> Bounds | None:
        self._work += DIVE.propagation_work_per_factor * len(self._flat.rows.symbol)
        return narrow(self._flat, bounds, cutoff)

    def _dive(self, point: Floats, bounds: Bounds, origin: Origin) -> Iterator[Candidate]:
        """Depth first, with a few backtracks. Its leaves are the candidates."""
        stack = [(bounds, point)]
        spare_nodes, is_first_descent = DIVE.spare_nodes, True
        noise = self._random.choice(DIVE.noise_levels)
        while stack and spare_nodes and not self._is_spent(is_first_descent):
            if not is_first_descent:
                spare_nodes -= 1
            bounds, point = stack.pop()
            narrowed = self._narrow(bounds, self._cutoff)
            if narrowed is None:
                continue
            node = self._relax(point, narrowed)
            if node.end == "diverged":
                self._runaway = node.point
                return
            if self._is_dead_end(node):
                is_first_descent &= self.record == math.inf
                continue
            fraction = fractionality(self._flat, node.point).max()
            if fraction <= DIVE.nearly_whole:
                record = self.record
                yield self._rounded(node.point, origin, math.inf)
                is_first_descent &= self.record == record
                if self._attempts[-1].feasible or fraction == 0:
                    continue
            stack += [
                (half, node.point) for half in branch(self._flat, narrowed, node.point, noise, self._random)
            ]

    def _is_spent(self, is_first_descent: bool) -> bool:
        factor = DIVE.first_leaf_factor if self.record == math.inf else DIVE.better_leaf_factor
        allowed = DIVE.work_per_start * (factor if is_first_descent else 1)
        return self._work >= allowed or self._observer.should_stop()

    def _relax(self, point: Floats, bounds: Bounds) -> Attempt:
        candidate = Candidate(point, _RELAXATION, DIVE.relaxation, bounds=bounds, cutoff=self._cutoff)
        node = finish_shrunk(self._local, candidate, self._observer)
        self._work += node.work + DIVE.node_work
        return node

    def _is_dead_end(self, node: Attempt) -> bool:
        is_infeasible = node.violation > DIVE.infeasible_violation
        return is_infeasible or node.end == "cut_off" or not node.objective < self._cutoff

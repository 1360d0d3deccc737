"""Sub-MIPs: branch and bound on the linear relaxation over a box, for as long as its work allows.

The core branches. Where the integers come out whole, the local solver finishes the point on the real problem.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ... import core
from ...certify.linear import LinearRelaxation
from ...core.arrays import Bounds, Flags, Floats
from ...execution.monitor import Observer
from ..local.candidate import Attempt, Candidate, Origin
from ..local.shrinking import finish_shrunk
from ..local.solver import LocalSolver
from .boxes import Products, box_around
from .options import BRANCHING, DIVE, SEEDS, TREE
from .program import BoxProgram, program_over


class Region(NamedTuple):
    bounds: Bounds
    centre: Floats
    # One factor of each product keeps this close to the centre, which makes the relaxation tight.
    radius: float | None = None
    knows_centre: bool = True  # the centre is feasible, and its integers need no further attempt


class SubMipResult(NamedTuple):
    work: float  # beside that of the attempts
    is_complete: bool  # no node is left open
    attempts: Sequence[Attempt] = ()
    better: Attempt | None = None  # the best attempt, if it beats the record
    has_doubts: bool = True  # a node was dropped that may have held a better point
    trusts_leaves: bool = False  # a local minimum was taken for the best that its integers allow


@dataclass(frozen=True)
class SubMipSolver:
    local: LocalSolver
    relaxation: LinearRelaxation
    products: Products
    origin: Origin
    random: Generator
    observer: Observer

    def solve(self, region: Region, record: float, most_work: float, cutoff_step: float = 0) -> SubMipResult:
        """Looks for a point that beats `record`.

        The relaxation may overrate thousands of leaves. Each such leaf moves the cutoff by the share
        `cutoff_step` of the way to its own relaxed objective, so that only ever more promising ones follow.
        """
        flat, (bounds, centre, radius, knows_centre) = self.local.flat, region
        narrowed = np.zeros(flat.size, dtype=bool) if radius is None else self.products.cover(self.random)
        open_radius = TREE.open_radius if knows_centre else math.inf
        box = box_around(flat, self.products, bounds, centre, narrowed, radius or 0.0, open_radius)
        work = TREE.box_work + TREE.box_work_per_factor * len(flat.rows.symbol)
        if box is None or (knows_centre and _holds_only(box, centre, flat.integer)):
            return SubMipResult(work, is_complete=True)
        program = program_over(self.relaxation, box, flat.integer, centre)
        work += TREE.program_work + TREE.program_work_per_factor * len(flat.rows.symbol)
        if len(program.linear.cost) > TREE.most_columns:
            return SubMipResult(work, is_complete=False)
        found = self._search(program, centre if knows_centre else None, record, most_work, cutoff_step)
        return found._replace(work=found.work + work)

    def _search(
        self, program: BoxProgram, known: Floats | None, record: float, most_work: float, cutoff_step: float
    ) -> SubMipResult:
        local, observer, perturbation = self.local, self.observer, self._perturbation(program, record)
        tree = core.LinearTree(
            core.IntegerProgram(program.linear, program.is_integer, program.squares),
            None if known is None else program.columns_of(known),
            options=replace(BRANCHING, noise=self.random.choice(TREE.noise_levels)),
            perturbation=perturbation,
            seed=int(self.random.integers(SEEDS)),
        )
        attempts: list[Attempt] = []
        better, margin = None, 0.0
        while True:
            cutoff = local.cutoff(record)
            limit = cutoff - margin - program.constant
            state = tree.search(limit, most_work, observer.poll, observer.seconds_left())
            if state.pause != "leaf" or observer.should_stop():
                break
            attempts.append(attempt := self._finish(program.point_of(state.point), cutoff))
            most_work -= attempt.work + DIVE.node_work
            if attempt.feasible and attempt.objective < cutoff:
                better, record = attempt, attempt.objective
            elif record < math.inf:
                margin += cutoff_step * (limit - state.objective)
        is_blurred = perturbation > TREE.most_sure_perturbation * local.least_gain(record)
        are_settled = all(each.end in ("converged", "cut_off", "locally_infeasible") for each in attempts)
        return SubMipResult(
            work=state.work + DIVE.node_work * len(attempts),
            is_complete=state.pause == "through",
            attempts=attempts,
            better=better,
            has_doubts=state.has_doubts
            or is_blurred
            or margin > 0
            or (state.trusts_leaves and not are_settled),
            trusts_leaves=state.trusts_leaves,
        )

    def _perturbation(self, program: BoxProgram, record: float) -> float:
        largest_cost = float(np.abs(program.linear.cost).max(initial=0)) or 1.0
        least_gain = self.local.least_gain(record if record < math.inf else largest_cost)
        return max(TREE.perturbation * least_gain, TREE.least_perturbation * largest_cost)

    def _finish(self, point: Floats, cutoff: float) -> Attempt:
        """Rows that are elastic at first suit most problems, and hard ones the rest."""
        leaf = Candidate(np.where(self.local.flat.integer, np.rint(point), point), self.origin, cutoff=cutoff)
        elastic = finish_shrunk(self.local, leaf._replace(options=DIVE.leaf), self.observer)
        if elastic.end != "stalled":
            return elastic
        hard = finish_shrunk(self.local, leaf, self.observer)
        return replace(elastic if hard.end == "stalled" else hard, work=elastic.work + hard.work)


def _holds_only(box: Bounds, point: Floats, integer: Flags) -> bool:
    return bool((np.array(box)[:, integer] == np.rint(point[integer])).all())

"""Branch and bound on the linear relaxation, for as long as its work allows.

The core branches. Where the integers come out whole, the local solver finishes the point on the real problem.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.random import Generator

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from ..local.candidate import Attempt, Candidate, Origin
from ..local.shrinking import finish_shrunk
from ..local.solver import LocalSolver
from .options import BRANCHING, DIVE, SEEDS, TREE

if TYPE_CHECKING:
    from .program import BoxProgram


class Searched(NamedTuple):
    work: float  # beside that of the attempts
    is_through: bool
    attempts: Sequence[Attempt] = ()
    better: Attempt | None = None  # the best of them, if it beats the record
    has_doubts: bool = True  # it has left a node without knowing that nothing in it is better
    trusts_leaves: bool = False  # it has taken a local minimum for the best that some integers allow


class Goal(NamedTuple):
    record: float  # the objective to beat
    most_work: float
    # The relaxation may flatter thousands of leaves. Each that it has flattered moves the cutoff this share
    # of the way to its own relaxed objective, so that only ever more promising ones follow.
    wariness: float = 0.0


def search_tree(
    local: LocalSolver,
    program: BoxProgram,
    known: Floats | None,
    goal: Goal,
    origin: Origin,
    random: Generator,
    observer: Observer,
) -> Searched:
    """The integers of the `known` point get no attempt."""
    record, most_work, wariness = goal
    perturbation = _perturbation(local, program, record)
    tree = core.LinearTree(
        core.IntegerProgram(program.linear, program.is_integer, program.squares),
        None if known is None else program.columns_of(known),
        options=replace(BRANCHING, noise=random.choice(TREE.noise_levels)),
        perturbation=perturbation,
        seed=int(random.integers(SEEDS)),
    )
    attempts: list[Attempt] = []
    better, margin = None, 0.0
    while True:
        cutoff = local.cutoff(record)
        limit = cutoff - margin - program.constant
        state = tree.search(limit, most_work, observer.poll, observer.seconds_left())
        if state.pause != "leaf" or observer.should_stop():
            break
        attempt = _finish(local, Candidate(program.point_of(state.point), origin, cutoff=cutoff), observer)
        attempts.append(attempt)
        most_work -= attempt.work + DIVE.node_work
        if attempt.feasible and attempt.objective < cutoff:
            better, record = attempt, attempt.objective
        elif record < math.inf:
            margin += wariness * (limit - state.objective)
    is_blurred = perturbation > TREE.most_sure_perturbation * local.least_gain(record)
    are_settled = all(attempt.end in ("converged", "cut_off", "locally_infeasible") for attempt in attempts)
    return Searched(
        work=state.work + DIVE.node_work * len(attempts),
        is_through=state.pause == "through",
        attempts=attempts,
        better=better,
        has_doubts=state.has_doubts or is_blurred or margin > 0 or (state.trusts_leaves and not are_settled),
        trusts_leaves=state.trusts_leaves,
    )


def _perturbation(local: LocalSolver, program: BoxProgram, record: float) -> float:
    largest_cost = float(np.abs(program.linear.cost).max(initial=0)) or 1.0
    least_gain = local.least_gain(record if record < math.inf else largest_cost)
    return max(TREE.perturbation * least_gain, TREE.least_perturbation * largest_cost)


def _finish(local: LocalSolver, leaf: Candidate, observer: Observer) -> Attempt:
    """Rows that are elastic at first suit most problems, and hard ones the rest."""
    leaf = leaf._replace(point=np.where(local.flat.integer, np.rint(leaf.point), leaf.point))
    elastic = finish_shrunk(local, leaf._replace(options=DIVE.leaf), observer)
    if elastic.end != "stalled":
        return elastic
    hard = finish_shrunk(local, leaf, observer)
    return replace(elastic if hard.end == "stalled" else hard, work=elastic.work + hard.work)

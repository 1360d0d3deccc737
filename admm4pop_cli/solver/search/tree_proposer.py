"""The proposer that works on a linear relaxation, for problems with integers."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from ...certify.linear import LinearRelaxation
from ...core.arrays import Bounds, Floats, sum_by
from ...execution.monitor import Observer
from ...execution.once import Once
from ...reformulate.convexity import is_convex_but_for_integers
from ...reformulate.flat import FlatProblem
from ..discrete.boxes import Products, box_around
from ..discrete.neighbourhood import grown_along_rows
from ..discrete.options import DIVE, SEEDS, TREE
from ..discrete.tree import Tree
from ..local.candidate import Candidate, Origin
from ..local.solver import LocalSolver
from .proposers import Proposal, Starts
from .starts import log_uniform

if TYPE_CHECKING:
    from ..discrete.linear_model import LinearModel


class LinearParts:
    """What both kinds of tree share. It is made when one of them first has its turn."""

    def __init__(self, flat: FlatProblem) -> None:
        self._flat = flat
        self._parts: Once[tuple[LinearRelaxation, Products]] = Once()

    def get(self) -> tuple[LinearRelaxation, Products]:
        parts = self._parts.get(lambda: (LinearRelaxation(self._flat), Products(self._flat)))
        assert parts is not None
        return parts


class TreeProposer:
    """Frees some integers of the best point, or all of them, and branches on a linear relaxation.

    With `restricts`, one factor of each product is held near its value, which makes the relaxation tight.
    Until a feasible point is known, every other turn goes to finding any: with `restricts`, by the linear
    rows alone.
    """

    def __init__(self, local: LocalSolver, parts: LinearParts, restricts: bool) -> None:
        self._local, self._parts, self._restricts = local, parts, restricts
        self._origin = Origin("restriction" if restricts else "relaxation")

    def propose(self, starts: Starts, observer: Observer, threads: int) -> Proposal:
        has_best = starts.centre is not None and starts.record < math.inf
        if not has_best and starts.turn % 2 == 0:
            return self._first_point(starts, observer)
        local, random, (relaxation, products) = self._local, starts.random(), self._parts.get()
        flat, whole = local.flat, _implied_bounds(local)
        centre = starts.points[0] if starts.centre is None else starts.centre
        is_near = has_best and (self._restricts or starts.turn % TREE.turns_between_whole_trees != 0)
        bounds, work = self._neighbourhood(whole, centre, random) if is_near else (whole, 0.0)
        narrowed = products.cover(random) if self._restricts else np.zeros(flat.size, dtype=bool)
        radii = random.choice(TREE.radii), TREE.open_radius if has_best else math.inf
        box = box_around(flat, products, bounds, centre, narrowed, *radii)
        model = box and _linear_model(relaxation, box, centre, random)
        if not (box and model and model.is_usable):
            return Proposal({}, work + TREE.setup_work)
        tree = Tree(local, model, box, self._origin, starts.record, random, observer)
        if is_near:
            tree.leave_out(centre)
        is_through = tree.search(TREE.work_per_neighbourhood if is_near else TREE.work_per_whole_tree)
        covers_all = not (is_near or self._restricts or products.have_open_ranges(whole))
        is_exhaustive = covers_all and is_through and self._is_sure(tree)
        return Proposal({}, work + tree.work, attempts=tree.attempts, is_exhaustive=is_exhaustive)

    def _neighbourhood(self, whole: Bounds, centre: Floats, random: Generator) -> tuple[Bounds, float]:
        flat = self._local.flat
        count = int(np.count_nonzero(flat.integer))
        least = min(TREE.least_freed, count)
        wanted = log_uniform(random, 1, least, max(TREE.most_freed_share * count, least))[0]
        freed, work = grown_along_rows(flat, centre, wanted, random)
        lower, upper = np.where(freed | ~flat.integer, whole, np.rint(centre))
        return (lower, upper), work

    def _first_point(self, starts: Starts, observer: Observer) -> Proposal:
        """From HiGHS, which finds one far sooner without the objective. Later tries have a random one."""
        local, random, start = self._local, starts.random(), starts.points[0]
        flat, integers = local.flat, np.flatnonzero(local.flat.integer)
        relaxation = LinearRelaxation(_without_products(flat)) if self._restricts else self._parts.get()[0]
        model = _linear_model(relaxation, _implied_bounds(local), start, random)
        cost = random.standard_normal(len(integers)) * (starts.turn > 0)
        most_looks = TREE.most_looks_without_products if self._restricts else TREE.most_looks
        point = model.first_whole_point(integers, cost, most_looks, observer) if model.is_usable else None
        if point is None:
            return Proposal({}, model.work)
        # A vertex is a poor start for the other variables, and rows that are elastic at once may stay open.
        first = Candidate(np.where(flat.integer, point, start), Origin("milp"))
        attempts = [local.finish(first, observer)]
        if not attempts[0].feasible:
            attempts.append(local.finish(Candidate(point, first.origin, DIVE.leaf), observer))
        return Proposal({}, model.work, attempts=attempts)

    def _is_sure(self, tree: Tree) -> bool:
        """A local minimum is the best for its integers only if nothing else varies, or the rest is convex."""
        flat = self._local.flat
        return not tree.has_doubts and (
            not tree.trusts_leaves or bool(flat.integer.all()) or is_convex_but_for_integers(flat)
        )


def _implied_bounds(local: LocalSolver) -> Bounds:
    return local.prepared.implied_lower, local.prepared.implied_upper


def _without_products(flat: FlatProblem) -> FlatProblem:
    rows = flat.rows
    is_linear = sum_by(rows.term_row, rows.term_degree > 1, len(rows)) == 0
    is_linear[0] = True
    return replace(flat, rows=rows.keep_terms(rows.term_degree <= 1)).keep_rows(is_linear)


def _linear_model(
    relaxation: LinearRelaxation, box: Bounds, around: Floats, random: Generator
) -> LinearModel:
    from ..discrete.linear_model import LinearModel  # loads HiGHS

    return LinearModel(relaxation, box, around, int(random.integers(SEEDS)))

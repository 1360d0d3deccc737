"""The proposer that works on a linear relaxation, for problems with integers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...certify.linear import LinearRelaxation
from ...core.arrays import sum_by
from ...execution.monitor import Observer
from ...execution.once import Once
from ...reformulate.flat.convexity import is_convex_but_for_integers
from ...reformulate.flat.problem import FlatProblem
from ..discrete.boxes import Products
from ..discrete.branch_and_cut import branch_and_cut
from ..discrete.descent import Descent
from ..discrete.first_point import first_whole_point
from ..discrete.options import DIVE, MILP, TREE
from ..discrete.program import program_over
from ..discrete.sub_mip import Region, SubMipResult, SubMipSolver
from ..local.candidate import Candidate, Origin
from ..local.shrinking import finish_shrunk
from ..local.solver import LocalSolver
from .proposers import Proposal, Starts


class LinearParts:
    """Both tree proposers share one relaxation, which is built when either first has its turn."""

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

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        is_known = starts.record < math.inf or starts.is_second_descent
        if not is_known and starts.turn % 2 == 0:
            return self._first_point(starts, observer)
        solver = SubMipSolver(self._local, *self._parts.get(), self._origin, starts.random(), observer)
        is_within_reach = starts.experience is not None and starts.experience.reaches_all
        is_whole_trees_turn = not self._restricts and (
            is_within_reach or starts.turn % TREE.turns_between_whole_trees == 0
        )
        if starts.centre is None or not is_known or (is_whole_trees_turn and not starts.is_second_descent):
            return self._whole_tree(solver, starts)
        descent = Descent(solver, self._restricts, starts.experience)
        experience = descent.run(starts.centre, starts.record)
        return Proposal({}, descent.work, attempts=descent.attempts, experience=experience)

    def _whole_tree(self, solver: SubMipSolver, starts: Starts) -> Proposal:
        whole = self._local.prepared.implied_bounds
        centre = starts.points[0] if starts.centre is None else starts.centre
        radius = solver.random.choice(TREE.radii) if self._restricts else None
        rounds = 1 + starts.turn // TREE.turns_between_whole_trees
        region = Region(whole, centre, radius, knows_centre=starts.record < math.inf)
        found = solver.solve(region, starts.record, TREE.work_per_whole_tree * rounds)
        covers_all = not (self._restricts or solver.products.have_open_ranges(whole))
        is_exhaustive = covers_all and found.is_complete and self._is_sure(found)
        if not is_exhaustive and self._suits_branch_and_cut and not starts.is_second_descent:
            found, is_exhaustive = self._cut(found, starts, rounds, solver.observer)
        is_through = found.is_complete and not self._restricts and region.knows_centre
        experience = starts.experience and starts.experience._replace(reaches_all=is_through)
        return Proposal(
            {},
            found.work,
            attempts=found.attempts,
            is_exhaustive=is_exhaustive,
            is_through=is_through,
            experience=experience,
        )

    @property
    def _suits_branch_and_cut(self) -> bool:
        flat = self._local.flat
        is_linear = flat.rows.term_degree.max(initial=0) <= 1 and flat.nodes.are_polynomial
        return bool(is_linear) and len(flat.rows.symbol) <= MILP.most_linear_entries

    def _cut(
        self, found: SubMipResult, starts: Starts, rounds: int, observer: Observer
    ) -> tuple[SubMipResult, bool]:
        """Adds HiGHS's point, and returns whether the best point then meets its bound."""
        local, attempts = self._local, list(found.attempts)
        record = found.better.objective if found.better else starts.record
        program = program_over(
            self._parts.get()[0], local.prepared.implied_bounds, local.flat.integer, starts.points[0]
        )
        if not program.is_integer.any():
            return found, False
        point, least, work = branch_and_cut(
            program, local.least_gain(record if record < math.inf else 0), rounds, observer
        )
        if point is not None:
            whole = np.where(local.flat.integer, np.rint(point), point)
            attempts.append(attempt := finish_shrunk(local, Candidate(whole, Origin("milp")), observer))
            record = min(record, attempt.objective) if attempt.feasible else record
        # A point that is clearly below the bound shows that HiGHS went wrong.
        is_met = record < math.inf and abs(record - least) <= local.least_gain(record)
        return found._replace(work=found.work + work, attempts=attempts), is_met

    def _first_point(self, starts: Starts, observer: Observer) -> Proposal:
        """The first try has no objective, and later ones have a random one."""
        local, flat, random, start = self._local, self._local.flat, starts.random(), starts.points[0]
        relaxation = LinearRelaxation(_without_products(flat)) if self._restricts else self._parts.get()[0]
        program = program_over(relaxation, local.prepared.implied_bounds, flat.integer, start)
        most_polls = MILP.most_polls_without_products if self._restricts else MILP.most_polls
        point, work = first_whole_point(program, starts.turn > 0, most_polls, random, observer)
        if point is None:
            return Proposal({}, work)
        # A vertex is a poor start for the other variables, and rows that are elastic at once may stay open.
        first = Candidate(np.where(flat.integer, point, start), Origin("milp"))
        attempts = [finish_shrunk(local, first, observer)]
        if not attempts[0].feasible:
            attempts.append(finish_shrunk(local, Candidate(point, first.origin, DIVE.leaf), observer))
        return Proposal({}, work, attempts=attempts)

    def _is_sure(self, found: SubMipResult) -> bool:
        """A local minimum is the best for its integers only if nothing else varies, or the rest is convex."""
        flat = self._local.flat
        return not found.has_doubts and (
            not found.trusts_leaves or bool(flat.integer.all()) or is_convex_but_for_integers(flat)
        )


def _without_products(flat: FlatProblem) -> FlatProblem:
    rows = flat.rows
    is_linear = sum_by(rows.term_row, rows.term_degree > 1, len(rows)) == 0
    is_linear[0] = True
    return replace(flat, rows=rows.keep_terms(rows.term_degree <= 1)).keep_rows(is_linear)

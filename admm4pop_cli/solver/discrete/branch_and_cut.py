"""A linear model's whole tree, by HiGHS. Its cuts close gaps that the core's plain tree never would."""

import itertools
from typing import NamedTuple

from ...core.arrays import Floats
from ...execution.highs import LpSolver
from ...execution.monitor import Observer
from .options import MILP, TREE
from .program import BoxProgram


class Cut(NamedTuple):
    point: Floats | None
    least: float  # no choice of the integers does better, as far as HiGHS's tolerances tell
    work: float


def branch_and_cut(program: BoxProgram, least_gain: float, rounds: int, observer: Observer) -> Cut:
    """Each round allows as many nodes and polls again, which are repeatable limits."""
    solver = LpSolver(
        mip_max_nodes=MILP.nodes_per_round * rounds, mip_rel_gap=0.0, mip_abs_gap=least_gain / 2
    )
    polls = itertools.count(1)
    columns = solver.find_integer_point(
        program.linear,
        program.is_integer,
        observer.seconds_left(),
        should_stop=lambda: next(polls) > MILP.polls_per_round * rounds or observer.should_stop(),
    )
    point = None if columns is None else program.point_of(columns)
    return Cut(point, solver.integer_bound + program.constant, work_of(program, solver))


def work_of(program: BoxProgram, solver: LpSolver) -> float:
    per_entry = MILP.work_per_entry + MILP.work_per_pivot_and_entry * solver.pivots
    return len(program.linear.entry) * per_entry + TREE.program_work

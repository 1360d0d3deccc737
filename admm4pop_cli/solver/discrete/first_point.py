"""A first point with whole integers, from HiGHS. Its branch and cut is far quicker without the objective."""

import itertools

from numpy.random import Generator

from ...core.arrays import Floats
from ...execution.highs import LpSolver
from ...execution.monitor import Observer
from .branch_and_cut import work_of
from .options import MILP, SEEDS
from .program import BoxProgram


def first_whole_point(
    program: BoxProgram, has_random_cost: bool, most_polls: int, random: Generator, observer: Observer
) -> tuple[Floats | None, float]:
    """Returns the point, if one is found, and the work that it took.

    HiGHS polls after each of its steps, however long they take, so the count of polls is a repeatable limit.
    """
    cost = random.standard_normal(len(program.is_integer)) * program.is_integer * has_random_cost
    solver = LpSolver(
        random_seed=int(random.integers(SEEDS)),
        mip_max_improving_sols=1,
        mip_max_nodes=MILP.most_nodes,
        mip_pscost_minreliable=0,  # strong branching and symmetry serve a proof, and not a first point
        mip_detect_symmetry=False,
    )
    polls = itertools.count(1)
    columns = solver.find_integer_point(
        program.linear._replace(cost=cost),
        program.is_integer,
        observer.seconds_left(),
        should_stop=lambda: next(polls) > most_polls or observer.should_stop(),
    )
    return None if columns is None else program.point_of(columns), work_of(program, solver)

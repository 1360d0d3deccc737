"""What HiGHS does with a whole program: a first point with whole integers, and the relaxed optimum."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from ... import core
from ...core.arrays import Floats
from ...execution.highs import run_highs
from ...execution.monitor import Observer
from ...execution.silence import silenced_libraries
from ...execution.workers import is_cancelled
from ..local.linear_program import set_options
from .options import MILP, RELAXED

_FOR_A_FIRST_POINT = {"mip_max_improving_sols": 1, "mip_pscost_minreliable": 0, "mip_detect_symmetry": False}


class RelaxedOptimum(NamedTuple):
    columns: Floats
    reduced_costs: Floats


def first_whole_point(
    program: core.IntegerProgram, most_looks: int, seed: int, observer: Observer
) -> tuple[Floats | None, float]:
    """The columns' values, by HiGHS's own heuristics, cuts and branching; and the work done.

    HiGHS looks in after each of its steps, however long they take, so their count is a repeatable limit.
    """
    highs, looks = _new_highs(seed), 0
    set_options(highs, _FOR_A_FIRST_POINT | {"mip_max_nodes": MILP.most_nodes})

    def look(event: Any) -> None:
        nonlocal looks
        looks += 1
        if looks > most_looks or observer.should_stop() or is_cancelled():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(look)
    if (pivots := _run(highs, program, observer)) is None:
        return None, 0.0
    work = len(program.entry) * (MILP.work_per_entry + MILP.work_per_pivot_and_entry * pivots)
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, work


def relaxed_optimum(program: core.IntegerProgram, observer: Observer) -> tuple[RelaxedOptimum | None, float]:
    """None if there is none, or it takes too long; and the work done."""
    highs, entries = _new_highs(seed=0), len(program.entry)
    most_pivots = int(RELAXED.most_pivots_times_entries / max(entries, 1))
    set_options(highs, {"solver": "simplex", "simplex_iteration_limit": most_pivots})
    relaxed = program._replace(is_integer=np.zeros_like(program.is_integer))
    if (pivots := _run(highs, relaxed, observer)) is None:
        return None, 0.0
    work = entries * (RELAXED.work_per_entry + RELAXED.work_per_pivot_and_entry * pivots)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None, work
    solution = highs.getSolution()
    return RelaxedOptimum(np.array(solution.col_value), np.array(solution.col_dual)), work


def _new_highs(seed: int) -> highspy.Highs:
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, "random_seed": seed, "threads": 1})
    return highs


def _run(highs: highspy.Highs, program: core.IntegerProgram, observer: Observer) -> int | None:
    """The number of pivots. None if HiGHS refuses the program."""
    set_options(highs, {"time_limit": max(observer.seconds_left(), 0.0)})
    with silenced_libraries():
        if _pass_program(highs, program) == highspy.HighsStatus.kError:
            return None
        run_highs(highs.run)
    return max(highs.getInfo().simplex_iteration_count, 0)


def _pass_program(highs: highspy.Highs, program: core.IntegerProgram) -> highspy.HighsStatus:
    return highs.passModel(
        len(program.cost),
        len(program.row_start) - 1,
        len(program.entry),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        *program.bounds,
        *program.row_limits,
        program.row_start.astype(np.int32),
        program.column.astype(np.int32),
        program.entry,
        program.is_integer.astype(np.int32),
    )

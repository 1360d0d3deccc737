"""The one route to HiGHS: a warm solver for linear programs, which leaves no trace in the calling program.

HiGHS is imported on first use, since an easy solve has no need of it.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from ..core import LinearProgram
from ..core.arrays import Flags, Floats
from .silence import silenced_libraries
from .workers import cancellable, is_cancelled

_Value = TypeVar("_Value")

Status = Literal["optimal", "infeasible", "unbounded", "failed"]
_STATUS: dict[str, Status] = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}

NO_PIVOT_LIMIT = 2**31 - 1
PIVOTS_BETWEEN_POLLS = 1000  # a fraction of a second on the largest programs


class LpSolution(NamedTuple):
    """The arrays mean nothing unless the status is "optimal". Then reduced_costs = cost - A' row_duals."""

    status: Status
    values: Floats
    row_duals: Floats
    reduced_costs: Floats


class LpSolver:
    """Solves one program after another, each from the last one's basis if they have the same shape.

    Costs, bounds and entries may all change. The arrays of a program must not be written to afterwards.
    """

    def __init__(self, **options: bool | float | str) -> None:
        """The options have HiGHS's own names."""
        import highspy

        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1, **options)
        self._loaded: LinearProgram | None = None
        self.pivots = 0  # of all solves together

    def solve(
        self,
        program: LinearProgram,
        seconds: float = math.inf,
        most_pivots: int = NO_PIVOT_LIMIT,
        should_stop: Callable[[], bool] | None = None,
    ) -> LpSolution:
        """A limit or a stop gives "failed". `should_stop` pauses the run, which needs presolve="off"."""
        with silenced_libraries():
            is_loaded = self._load(program)
        status: Status = "failed"
        if is_loaded:
            # HiGHS applies its time limit to all runs together.
            self._set(time_limit=self._highs.getRunTime() + max(seconds, 0.0))
            is_warm = self._highs.getBasis().valid
            status = self._pivot(most_pivots, should_stop)
            if status == "failed" and is_warm and not (should_stop and should_stop()):
                self._highs.clearSolver()  # new entries can leave the old basis nearly singular
                status = self._pivot(most_pivots, should_stop)
        found = self._highs.getSolution()
        return LpSolution(status, *map(np.array, (found.col_value, found.row_dual, found.col_dual)))

    def dual_ray(self) -> Floats | None:
        """Returns row weights that show the latest program to be infeasible, if HiGHS has them at hand."""
        highs: Any = self._highs  # its type stubs lack both methods
        return np.array(highs.getDualRay()[2]) if highs.getDualRayExist()[1] else None

    def find_integer_point(
        self, program: LinearProgram, is_integer: Flags, seconds: float, should_stop: Callable[[], bool]
    ) -> Floats | None:
        """Runs HiGHS's branch and cut as far as its options allow, asking `should_stop` after each step."""

        def poll(event: Any) -> None:
            if should_stop() or is_cancelled():
                event.interrupt()

        self._set(time_limit=max(seconds, 0.0))
        with silenced_libraries():
            if not self._pass(program, is_integer):
                return None
        self._highs.cbMipInterrupt.subscribe(poll)
        self._run()
        self._highs.cbMipInterrupt.unsubscribe(poll)
        found = self._highs.getSolution()
        return np.array(found.col_value) if found.value_valid else None

    @property
    def integer_bound(self) -> float:
        """HiGHS's own lower bound from that run, if it ended at the optimum. It is no proof."""
        is_optimal = self._highs.getModelStatus().name == "kOptimal"
        return float(self._highs.getInfo().mip_dual_bound) if is_optimal else -math.inf

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value).name == "kError":
                raise RuntimeError(f"HiGHS refuses the option {name} = {value}")

    def _load(self, program: LinearProgram) -> bool:
        """Returns whether HiGHS accepts the program."""
        last, columns = self._loaded, len(program.cost)
        if last and all(new is old for new, old in zip(program[1:], last[1:], strict=True)):
            # With new costs alone, the basis keeps its factorization too.
            every = np.arange(columns, dtype=np.int32)
            return bool(self._highs.changeColsCost(columns, every, program.cost).name != "kError")
        basis = self._highs.getBasis()
        if not self._pass(program, np.zeros(columns, dtype=bool)):
            return False
        if (
            last
            and basis.valid
            and (len(last.cost), len(last.row_start)) == (columns, len(program.row_start))
        ):
            self._highs.setBasis(basis)
        self._loaded = program
        return True

    def _pass(self, program: LinearProgram, is_integer: Flags) -> bool:
        import highspy

        self._loaded = None
        status = self._highs.passModel(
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
            is_integer.astype(np.int32),
        )
        return bool(status.name != "kError")

    def _pivot(self, most_pivots: int, should_stop: Callable[[], bool] | None) -> Status:
        stretch = PIVOTS_BETWEEN_POLLS if should_stop else most_pivots
        self._set(simplex_iteration_limit=stretch)
        while (status := self._run()) == "kIterationLimit":
            most_pivots -= stretch
            if most_pivots <= 0 or (should_stop and should_stop()):
                break
        return _STATUS.get(status, "failed")

    def _run(self) -> str:
        run_highs(self._highs.run)
        self.pivots += max(self._highs.getInfo().simplex_iteration_count, 0)
        return str(self._highs.getModelStatus().name)


def run_highs(run: Callable[[], _Value]) -> _Value:
    """Runs HiGHS in silence, on a thread of its own. After Ctrl-C, `is_cancelled` tells it to stop.

    A thread's first run of HiGHS fixes the size of its pool of workers, and a later run on that thread fails
    if it names another size. The pool ends with its thread, so the caller's thread is left as it was.
    """
    callers, abandoned = copy_context(), threading.Event()

    def call() -> _Value:
        with cancellable(lambda: abandoned.is_set() or callers.run(is_cancelled)):
            return run()

    with silenced_libraries(), ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(copy_context().run, call).result()
        finally:
            abandoned.set()

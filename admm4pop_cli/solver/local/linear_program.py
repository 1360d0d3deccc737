"""A sequence of linear programs with one pattern, each started from the last one's basis."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np

from ...core.arrays import Bounds, Floats, Ints, starts_of
from ...execution.highs import run_highs
from ...execution.monitor import Observer
from ...execution.silence import silenced_libraries

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "presolve": "off",  # it would only serve the first program
    "simplex_scale_strategy": 0,  # the problem is scaled already
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights take longer to set up than a warm solve
    "primal_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-7,  # smaller slopes hardly matter within the radius, and make a basis singular
}
PIVOTS_BETWEEN_POLLS = 1000
MOST_PIVOTS_PER_ROW = 5
WORK_PER_ENTRY, WORK_PER_PIVOT_AND_ENTRY = 200, 3  # fitted to timings


def set_options(highs: highspy.Highs, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refuses the option {name} = {value}")


class Vertex(NamedTuple):
    values: Floats
    row_duals: Floats


class LinearPrograms:
    def __init__(self, rows: int, columns: int, entry_row: Ints, entry_column: Ints) -> None:
        self._rows, self._columns = rows, columns
        self._order = np.argsort(entry_column, kind="stable")
        self._starts = starts_of(np.bincount(entry_column, minlength=columns)).astype(np.int32)
        self._entry_row = entry_row[self._order].astype(np.int32)
        self._highs = highspy.Highs()
        set_options(self._highs, _OPTIONS)
        self._basis: highspy.HighsBasis | None = None
        self.work = 0.0

    def solve(
        self, cost: Floats, entries: Floats, bounds: Bounds, row_limits: Bounds, observer: Observer
    ) -> Vertex | None:
        """None if there is no optimum, or it is not reached."""
        highs = self._highs
        with silenced_libraries():
            status = highs.passModel(
                self._columns,
                self._rows,
                len(entries),
                int(highspy.MatrixFormat.kColwise),
                int(highspy.ObjSense.kMinimize),
                0.0,
                cost,
                *bounds,
                *row_limits,
                self._starts,
                self._entry_row,
                entries[self._order],
                np.zeros(self._columns, dtype=np.int32),
            )
            if self._basis is not None:
                highs.setBasis(self._basis)
        self.work += WORK_PER_ENTRY * len(entries)
        if status == highspy.HighsStatus.kError:
            return None
        if not self._pivot_to_optimum(observer):
            if self._basis is None or observer.should_stop():
                return None
            self._basis = None  # the new entries can leave it nearly singular
            return self.solve(cost, entries, bounds, row_limits, observer)
        self._basis, solution = highs.getBasis(), highs.getSolution()
        return Vertex(np.array(solution.col_value), np.array(solution.row_dual))

    def _pivot_to_optimum(self, observer: Observer) -> bool:
        highs = self._highs
        highs.setOptionValue("simplex_iteration_limit", PIVOTS_BETWEEN_POLLS)
        for _ in range(1 + MOST_PIVOTS_PER_ROW * self._rows // PIVOTS_BETWEEN_POLLS):
            run_highs(highs.run)
            pivots = max(highs.getInfo().simplex_iteration_count, 0)
            self.work += WORK_PER_PIVOT_AND_ENTRY * pivots * len(self._order)
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit or observer.should_stop():
                break
        return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

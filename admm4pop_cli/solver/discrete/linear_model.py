"""The linear relaxation over a box, in HiGHS. Products with a binary or a fixed variable are exact in it."""

from typing import Any, Literal

import highspy
import numpy as np
from scipy.sparse import csr_matrix

from ...certify.duality import Cone
from ...certify.linear import HUGE, LinearRelaxation
from ...certify.monomials import Box
from ...core.arrays import Bounds, Floats, Ints, reduce_segments
from ...execution.monitor import Observer
from ...execution.silence import silenced_libraries
from ..local.linear_program import set_options
from .options import TREE

_STATUS = highspy.HighsModelStatus
_FOR_WARM_SOLVES = {
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,  # the problem is scaled already
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights take longer to set up than a warm solve
}
_FOR_A_FIRST_POINT = {"mip_max_improving_sols": 1, "mip_pscost_minreliable": 0, "mip_detect_symmetry": False}

_NO_MISS = 1e-9

Verdict = Literal["optimal", "no better point", "unknown"]


def _binding_rows(cone: Cone, lower: Floats, upper: Floats) -> tuple[csr_matrix, Floats, Floats]:
    """Without fixed columns' entries, or rows that the bounds satisfy. In a neighbourhood, most go."""
    matrix, is_fixed = cone.matrix.copy(), lower == upper
    limit, is_equality = (
        -(matrix @ np.where(is_fixed, lower, 0)),
        np.arange(matrix.shape[0]) < cone.equalities,
    )
    matrix.data[is_fixed[matrix.indices]] = 0
    matrix.eliminate_zeros()
    least = matrix.data * np.where(matrix.data > 0, lower[matrix.indices], upper[matrix.indices])
    least = reduce_segments(np.add, least, matrix.indptr, 0.0)
    is_met = np.where(
        is_equality, (np.diff(matrix.indptr) == 0) & (np.abs(limit) <= _NO_MISS), least >= limit - _NO_MISS
    )
    return matrix[~is_met], limit[~is_met], np.where(is_equality, limit, np.inf)[~is_met]


class LinearModel:
    """Column 0 is the constant 1, the variables follow, and each further column is a product."""

    def __init__(self, relaxation: LinearRelaxation, box: Bounds, around: Floats, seed: int) -> None:
        """Squares get their first tangents near `around`."""
        self._relaxation, self._size = relaxation, len(around)
        self._highs, program = highspy.Highs(), relaxation.program(Box(*box), around)
        # A thread's first run fixes the size of HiGHS's pool, and later runs fail if they name another. So
        # an empty run asks for no pool, and the real ones take whatever the calling program may have set up.
        set_options(self._highs, {"output_flag": False, "random_seed": seed, "threads": 1})
        self._highs.run()
        set_options(self._highs, {"threads": 0})
        lower = np.where(program.ranges.lower > -HUGE, program.ranges.lower, -np.inf)
        upper = np.where(program.ranges.upper < HUGE, program.ranges.upper, np.inf)
        lower[: 1 + self._size], upper[: 1 + self._size] = np.append(1, box[0]), np.append(1, box[1])
        matrix, row_lower, row_upper = _binding_rows(program.cone, lower, upper)
        rows, self._columns = matrix.shape
        self._bounds, self.values = box, np.zeros(self._columns)
        with silenced_libraries():
            status = self._highs.passModel(
                self._columns,
                rows,
                matrix.nnz,
                int(highspy.MatrixFormat.kRowwise),
                int(highspy.ObjSense.kMinimize),
                0.0,
                relaxation.objective,
                lower,
                upper,
                row_lower,
                row_upper,
                matrix.indptr,
                matrix.indices,
                matrix.data,
                np.zeros(self._columns, dtype=np.int32),
            )
        self.is_usable = status != highspy.HighsStatus.kError
        self._entries = matrix.nnz
        self.work = TREE.setup_work + TREE.setup_work_per_entry * matrix.nnz

    @property
    def point(self) -> Floats:
        return self.values[1 : 1 + self._size]

    @property
    def objective(self) -> float:
        return float(self._relaxation.objective @ self.values)

    def solve(self, bounds: Bounds, cutoff: float, observer: Observer) -> Verdict:
        """From the last basis. The envelopes stay those of the first box."""
        highs, (lower, upper) = self._highs, bounds
        changed = np.flatnonzero((lower != self._bounds[0]) | (upper != self._bounds[1]))
        highs.changeColsBounds(len(changed), (changed + 1).astype(np.int32), lower[changed], upper[changed])
        self._bounds = bounds
        if not highs.getBasis().valid:
            set_options(
                self._highs, _FOR_WARM_SOLVES | {"simplex_iteration_limit": TREE.pivots_between_polls}
            )
        set_options(self._highs, {"objective_bound": cutoff})
        for _ in range(TREE.most_polls):
            with silenced_libraries():
                highs.run()
            pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            self.work += TREE.node_work + self._entries * (
                TREE.node_work_per_entry + TREE.work_per_pivot_and_entry * pivots
            )
            if (status := highs.getModelStatus()) != _STATUS.kIterationLimit or observer.should_stop():
                break
        if status != _STATUS.kOptimal:
            return (
                "no better point" if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound) else "unknown"
            )
        self.values = np.array(highs.getSolution().col_value)
        return "optimal" if self.objective < cutoff else "no better point"

    def add_tangents(self, point: Floats) -> int:
        """To the squares of variables that the last solution has too low. Returns how many."""
        product, left, right = self._relaxation.products
        is_own = (left == right) & (left <= self._size)
        product, left = product[is_own], left[is_own]
        touch = point[left - 1]
        is_cut = 2 * touch * self.values[left] - touch**2 > self.values[product] + TREE.least_cut
        product, left, touch = product[is_cut], left[is_cut], touch[is_cut]
        entries = np.column_stack([np.ones(len(touch)), -2 * touch]).ravel()
        self._add_rows(
            -(touch**2), 2 * np.arange(len(touch)), np.column_stack([product, left]).ravel(), entries
        )
        return len(touch)

    def exclude(self, point: Floats, binaries: Ints, lower: Floats) -> None:
        """From now on, one of these variables has to differ from its value in the point."""
        way = np.where(point[binaries] <= lower[binaries], 1.0, -1.0)
        self._add_rows(np.array([1 + way @ point[binaries]]), np.zeros(1), binaries + 1, way)

    def first_whole_point(
        self, integers: Ints, cost: Floats, most_looks: int, observer: Observer
    ) -> Floats | None:
        """By HiGHS's own heuristics and branching. `cost` is for the integers, and replaces the objective.

        HiGHS looks in after each of its steps, however long they take, so their count is a repeatable limit.
        """
        highs, columns, looks = self._highs, np.arange(self._columns, dtype=np.int32), 0
        costs = np.zeros(self._columns)
        costs[integers + 1] = cost
        highs.changeColsCost(len(columns), columns, costs)
        highs.changeColsIntegrality(
            len(integers), columns[integers + 1], np.ones(len(integers), dtype=np.uint8)
        )
        set_options(
            self._highs,
            _FOR_A_FIRST_POINT
            | {"mip_max_nodes": TREE.most_milp_nodes, "time_limit": max(observer.seconds_left(), 0.0)},
        )

        def look(event: Any) -> None:
            nonlocal looks
            looks += 1
            if looks > most_looks or observer.should_stop():
                event.interrupt()

        highs.cbMipInterrupt.subscribe(look)
        with silenced_libraries():
            highs.run()
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self.work += self._entries * (TREE.milp_work_per_entry + TREE.milp_work_per_pivot_and_entry * pivots)
        solution = highs.getSolution()
        return np.array(solution.col_value[1 : 1 + self._size]) if solution.value_valid else None

    def _add_rows(self, lower: Floats, starts: np.ndarray, columns: Ints, entries: Floats) -> None:
        upper = np.full(len(lower), np.inf)
        self._highs.addRows(
            len(lower), lower, upper, len(entries), starts.astype(np.int32), columns.astype(np.int32), entries
        )
        self._entries += len(entries)

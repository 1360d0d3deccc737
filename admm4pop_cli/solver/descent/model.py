"""A flat problem as the descent sees it: an objective with loose rows, on blocks and within bounds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Flags, Floats, Ints, owners_of, starts_of
from ...execution.once import Once
from ...reformulate.flat.graph import Graph
from ...reformulate.flat.least_squares import LeastSquares
from ...reformulate.flat.problem import FlatProblem
from .chart import Chart, grouped
from .options import MODEL
from .parts import Part
from .surfaces import Surfaces


class Model(NamedTuple):
    """A structure with one problem's numbers. Points are those of the graph's variables."""

    structure: Structure
    oracle: core.Oracle
    limits: Bounds  # of the oracle's rows
    row_unit: Floats
    fixed: Floats  # the values of the fixed variables, and 0 for the others
    surfaces: Surfaces
    least_objective: float  # that a sum of squares can have, and otherwise minus infinity

    @property
    def has_blocks(self) -> bool:
        return len(self.surfaces.variable) > 0

    @property
    def threads(self) -> int:
        return self.surfaces.threads

    def with_threads(self, threads: int) -> Model:
        return self._replace(surfaces=self.surfaces._replace(threads=threads))


class Structure:
    """The analysis of a problem, which serves any other numbers too. Threads may share it."""

    def __init__(self, flat: FlatProblem, form: LeastSquares, row_unit: Floats, poll: core.Poll) -> None:
        """Raises Stopped when the poll says so."""
        self.graph = graph = Graph(flat, form.nodes)
        self.form, self.size, blocks = form, len(graph.variables), form.blocks
        table = graph.table(flat.rows)
        self.main = Part.with_objective(graph, table, np.searchsorted(graph.rows, blocks.loose_rows), poll)
        self.of_blocks = Part.of_rows(graph, table, np.searchsorted(graph.rows, blocks.row), poll)
        del table  # as large as the problem
        flat.rows.forget()
        self.parts = [self.main, self.of_blocks] if blocks.block_count else [self.main]

        variable, block_of = np.searchsorted(graph.variables, blocks.variable), np.full(self.size, -1)
        block_of[variable] = owners_of(blocks.variable_start)
        rows = core.RowBlocks.of(self.of_blocks.oracle, blocks.variable_start, variable, blocks.row_start)
        self._surfaces = Surfaces(rows, blocks.variable_start, variable, block_of)
        self.is_free = (flat.lower < flat.upper)[graph.variables]
        self.is_plain = self.is_free & (block_of < 0)

        model = self.with_numbers(flat, row_unit)
        # A point drawn at random is a regular one, and shows the blocks' shapes.
        drawn = np.where(self.is_free, np.random.default_rng(0).uniform(-1, 1, self.size), model.fixed)
        self.regular_point = model.surfaces.project_from_anywhere(drawn).point
        self.tangents = model.surfaces.count_tangents(self.regular_point)
        self.radii = model.surfaces.radii(self.regular_point)

        group_of = block_of.copy()
        group_of[self.is_plain] = blocks.block_count + _alike(self.main.residual_keys()[self.is_plain])
        self.chart = Chart(grouped(group_of, self.tangents), self.parts, poll)
        self._chart_of_free: Once[Chart] = Once()
        self._chart_of_plain: Once[Chart] = Once()

    def with_numbers(self, flat: FlatProblem, row_unit: Floats) -> Model:
        graph, unit = self.graph, np.minimum(row_unit, 1)
        numbers = graph.numbers(flat.rows.coefficient, flat.row_lower)
        loose, in_blocks = graph.rows[self.main.rows], graph.rows[self.of_blocks.rows]
        blocks = self._surfaces.blocks._replace(
            oracle=self.of_blocks.with_numbers(*numbers),
            target=flat.row_lower[in_blocks],
            unit=unit[in_blocks],
        )
        return Model(
            self,
            self.main.with_numbers(*numbers),
            limits=(flat.row_lower[loose], flat.row_upper[loose]),
            row_unit=unit[loose],
            fixed=np.where(self.is_free, 0.0, flat.lower[graph.variables]),
            surfaces=self._surfaces._replace(blocks=blocks),
            least_objective=flat.objective_constant if self.form.is_sum_of_squares else -np.inf,
        )

    def chart_of_free(self, poll: core.Poll) -> Chart:
        """Its coordinates are the free variables, in their order. Those of `chart` lie along the blocks."""
        return self._chart_of(self.is_free, self.parts, self._chart_of_free, poll)

    def chart_of_plain(self, poll: core.Poll) -> Chart:
        """Its coordinates are the free variables that are in no block."""
        return self._chart_of(self.is_plain, [self.main], self._chart_of_plain, poll)

    def _chart_of(self, is_coordinate: Flags, parts: list[Part], kept: Once[Chart], poll: core.Poll) -> Chart:
        group_of = np.where(is_coordinate, np.cumsum(is_coordinate) - 1, -1)
        chart = kept.get(lambda: Chart(grouped(group_of, group_of[:0]), parts, poll, self.chart))
        assert chart is not None
        return chart


def _alike(keys: Floats) -> Ints:
    """Numbers groups of equal keys, in the order of their first members. A key of 0 stands alone."""
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    leader = first[kind]
    order = np.argsort(leader, kind="stable")
    rank = np.arange(len(keys)) - starts_of(np.bincount(leader))[leader[order]]
    group = np.empty(len(keys), dtype=np.int64)
    group[order] = np.cumsum((rank % MODEL.largest_group == 0) | (keys[order] == 0)) - 1
    return group

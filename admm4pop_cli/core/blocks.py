"""Small blocks of equality rows. c/blocks/blocks.h has the details."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .native import native
from .oracle import Oracle

MOST_BLOCK_VARIABLES: int = native.MOST_BLOCK_VARIABLES
MOST_BLOCK_ROWS: int = native.MOST_BLOCK_ROWS


class Projection(NamedTuple):
    point: Floats
    miss: Floats  # the worst of each block's rows, relatively
    steps: int


class Tangents(NamedTuple):
    basis: Floats
    multipliers: Floats  # one for each of the oracle's rows
    rank: Ints  # of each block's rows


class RowBlocks(NamedTuple):
    """The oracle's constraints are those of the blocks, in order, and equal `target`."""

    oracle: Oracle
    target: Floats
    unit: Floats  # the least size of each row
    handle: object
    block_count: int

    @staticmethod
    def of(oracle: Oracle, variable_start: Ints, variable: Ints, row_start: Ints) -> RowBlocks:
        """The rows are counted from the first constraint. Targets and units are still to be set."""
        handle = native.blocks(
            model=oracle.handle, variable_start=variable_start, variable=variable, row_start=row_start
        )
        return RowBlocks(oracle, np.zeros(oracle.rows), np.ones(oracle.rows), handle, len(row_start) - 1)

    def project(self, point: Floats, tolerance: float, most_steps: int, threads: int) -> Projection:
        point, miss = point.copy(), np.empty(self.block_count)
        steps = native.project_on_blocks(
            **self._arguments(threads), point=point, miss=miss, tolerance=tolerance, most_steps=most_steps
        )
        return Projection(point, miss, steps)

    def tangents(
        self, point: Floats, gradient: Floats, basis_start: Ints, near: Floats, threads: int
    ) -> Tangents:
        """Finds the basis most like the one `near`, and the multipliers that fit the gradient best."""
        found = Tangents(near.copy(), np.zeros(self.oracle.rows), np.empty(self.block_count, dtype=np.int64))
        native.block_tangents(
            **self._arguments(threads),
            **found._asdict(),
            point=point,
            gradient=gradient,
            basis_start=basis_start,
        )
        return found

    def _arguments(self, threads: int) -> dict[str, Any]:
        numbers = {"target": self.target, "unit": self.unit, "threads": threads}
        return {**self.oracle.arguments, "blocks": self.handle, **numbers}

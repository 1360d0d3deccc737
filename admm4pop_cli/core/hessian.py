"""An oracle's Hessian in grouped coordinates. c/model/grouped_hessian.h has the details."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .arrays import Flags, Floats, Indices, Ints, lengths_of
from .native import native
from .oracle import Derivatives, Oracle


class Groups(NamedTuple):
    """Variable j moves with the coordinates from first[j] on, by segment j of a basis."""

    group_start: Ints  # of each group's coordinates
    first: Ints
    basis_start: Ints


@dataclass(frozen=True, eq=False)
class HessianLayout:
    """Block k is that of the groups row[k] >= column[k], stored by rows. Those on the diagonal come first."""

    oracle: Oracle
    groups: Groups
    handle: object
    row: Indices
    column: Indices
    is_whole: bool  # otherwise there are too many blocks, and only those on the diagonal are laid out

    @staticmethod
    def of(oracle: Oracle, groups: Groups, is_left_out: Flags, most_slots: float) -> HessianLayout:
        """The rows and nodes that are left out take part in products, but not in the blocks."""
        found = native.grouped_hessian(
            model=oracle.handle, **groups._asdict(), is_left_out=is_left_out, most_slots=most_slots
        )
        row, column = (np.frombuffer(found[name], np.intc) for name in ("row", "column"))
        return HessianLayout(oracle, groups, found["handle"], row, column, found["is_whole"])

    @cached_property
    def block_sizes(self) -> Ints:
        sizes = lengths_of(self.groups.group_start)
        return sizes[self.row] * sizes[self.column]

    def blocks(self, is_diagonal: bool) -> slice:
        return slice(len(self.groups.group_start) - 1 if is_diagonal else None)


class Hessian(NamedTuple):
    """Each constraint adds the square of its gradient times its `stiffness`, as a penalty on it would.

    Unless it `is_exact`, it leaves out the curvature of the constraints, and of all that the objective
    multiplies, except where that is a positive sum of squares. For residuals, that gives the Gauss-Newton
    matrix, with the stiffness that a stretched distance has sideways.
    """

    layout: HessianLayout
    derivatives: Derivatives
    stiffness: Floats
    basis: Floats

    def times(self, vector: Floats, is_exact: bool) -> Floats:
        product = np.empty(len(vector))
        native.hessian_times(**self._arguments(), is_exact=is_exact, vector=vector, product=product)
        return product

    def entries(self, is_exact: bool, is_diagonal: bool) -> Floats:
        layout = self.layout
        matrix = np.empty(layout.block_sizes[layout.blocks(is_diagonal)].sum())
        native.hessian_blocks(**self._arguments(), is_exact=is_exact, is_diagonal=is_diagonal, matrix=matrix)
        return matrix

    def _arguments(self) -> dict[str, Any]:
        handles = {"model": self.layout.oracle.handle, "grouped": self.layout.handle}
        return {**handles, **self.derivatives._asdict(), "stiffness": self.stiffness, "basis": self.basis}

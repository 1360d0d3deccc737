"""The inner nodes of the expression graph, as a flat problem keeps them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.operations import Operation

NO_ROW = -1


class Nodes(NamedTuple):
    """The symbols whose values follow from others. Each comes after those that it depends on.

    A sum in parentheses is its `row`, solved for it. Any other node is outer * operator(inner * argument),
    and its row says the same as a polynomial, where the operator has such a form. So a method for polynomials
    may take every symbol for a variable, and a step of presolve may take a node off this list.
    """

    symbol: Ints
    row: Ints
    kind: Ints
    degree: Ints
    argument: Ints  # a sum's is the sum itself
    inner: Floats
    outer: Floats

    @property
    def is_sum(self) -> Flags:
        return self.kind == Operation.SUM

    @property
    def are_polynomial(self) -> bool:
        """Whether every node has a row. Otherwise the rows are a mere relaxation of the problem."""
        return not len(self.row) or bool((self.row != NO_ROW).all())

    def where(self, kept: Flags | Ints) -> Nodes:
        is_all = kept.dtype == bool and kept.all()
        return self if is_all else Nodes._make(column[kept] for column in self)

    def among_variables(self, kept: Flags) -> Nodes:
        if not len(self.symbol):
            return self
        nodes, number = self.where(kept[self.symbol] & kept[self.argument]), np.cumsum(kept) - 1
        return nodes._replace(symbol=number[nodes.symbol], argument=number[nodes.argument])

    def among_rows(self, kept: Flags) -> Nodes:
        if not len(self.symbol):
            return self
        nodes = self.where(kept[self.row] | (self.row == NO_ROW))
        return nodes._replace(row=np.where(nodes.row == NO_ROW, NO_ROW, (np.cumsum(kept) - 1)[nodes.row]))

    def scaled(self, variable_scale: Floats) -> Nodes:
        return self._replace(
            inner=self.inner * variable_scale[self.argument], outer=self.outer / variable_scale[self.symbol]
        )


def unscaled_nodes(symbol: Ints, row: Ints, kind: Ints, degree: Ints, argument: Ints) -> Nodes:
    return Nodes(symbol, row, kind, degree, argument, np.ones(len(symbol)), np.ones(len(symbol)))


NO_NODES = unscaled_nodes(*np.zeros((5, 0), dtype=np.int64))

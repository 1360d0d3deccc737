"""The inner nodes of the expression graph, as a flat problem keeps them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.curves import NO_CURVES, Curves
from ...core.operations import Operation

NO_ROW = -1


class Nodes(NamedTuple):
    """The symbols whose values follow from others. Each comes after those that it depends on.

    A sum in parentheses is its `row`, solved for it. Any other node is outer * operator(inner * argument),
    and its row says the same as a polynomial, where the operator has such a form. So a method for polynomials
    may take its symbol for a variable, and a step of presolve may take it off this list. A node without a row
    is a *curve*. It stays, and so does its argument.
    """

    symbol: Ints
    row: Ints
    kind: Ints
    parameter: Floats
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

    @property
    def curves(self) -> Curves:
        if self.are_polynomial:
            return NO_CURVES
        own = self.where(self.row == NO_ROW)
        return Curves(own.symbol, own.argument, own.kind, own.parameter, own.inner, own.outer)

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


def unscaled_nodes(symbol: Ints, row: Ints, kind: Ints, parameter: Floats, argument: Ints) -> Nodes:
    return Nodes(symbol, row, kind, parameter, argument, np.ones(len(symbol)), np.ones(len(symbol)))


_NONE = np.zeros(0, dtype=np.int64)
NO_NODES = unscaled_nodes(_NONE, _NONE, _NONE, np.zeros(0), _NONE)

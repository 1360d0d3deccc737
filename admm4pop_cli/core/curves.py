"""The nodes that no polynomial row can stand for. c/model/curves.h has the details."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .native import native


class Curves(NamedTuple):
    """Each says that x[symbol] == outer * operator(inner * x[argument]), and follows those that it needs."""

    symbol: Ints
    argument: Ints
    kind: Ints
    parameter: Floats
    inner: Floats
    outer: Floats

    @property
    def arguments(self) -> dict[str, Any]:
        return self._asdict() if len(self.symbol) else {"kind": None}

    def followed(self, point: Floats) -> Floats:
        """Returns the point with the values that the arguments give."""
        if not len(self.symbol):
            return point
        point = point.copy()
        native.follow_curves(point=point, **self.arguments)
        return point

    def pull_back(self, point: Floats, gradient: Floats) -> tuple[Floats, Floats]:
        """Moves the gradient's entries for the values to the arguments. Returns them, and the slopes."""
        adjoint, slope = np.empty((2, len(self.symbol)))
        if len(self.symbol):
            native.pull_back(point=point, gradient=gradient, adjoint=adjoint, slope=slope, **self.arguments)
        return adjoint, slope

    def projected(self, point: Floats) -> Floats:
        """Returns the nearest point on all curves, which must have no symbol in common."""
        point = point.copy()
        native.project_on_curves(point=point, **self.arguments)
        return point


NO_CURVES = Curves(*np.zeros((3, 0), dtype=np.int64), *np.zeros((3, 0)))

"""What the operators' curvature proves. c/model/envelope.h and composition.h have the details."""

from typing import NamedTuple

import numpy as np

from .arrays import Bounds, Floats, Ints
from .curves import Curves
from .native import native
from .polynomials import Polynomials

CONVEX: int = native.CONVEX
CONCAVE: int = native.CONCAVE
NO_SYMBOL = -1


def supporting_lines(curves: Curves, bounds: Bounds, touch: Floats) -> tuple[Floats, Floats]:
    """Returns slopes and offsets, by side, line and curve: value, then -value >= slope * argument + offset.

    `touch` gives an argument for each line and curve, whose tangent lends its slope; NaN asks for the
    secant's. The lines hold within the bounds. Where there is none, the offset is -inf.
    """
    lines = np.empty((2, *touch.shape, 2))
    native.supporting_lines(lower=bounds[0], upper=bounds[1], touch=touch, lines=lines, **curves.arguments)
    return lines[..., 0], lines[..., 1]


class Demands(NamedTuple):
    of_rows: Ints  # CONVEX, CONCAVE, both or neither
    ranges: Bounds  # of the symbols, over which the rows meet them


def convexity_demands(
    rows: Polynomials,
    row_limits: Bounds,
    bounds: Bounds,
    nodes: Curves,
    node_row: Ints,
    disguises: tuple[Ints, Ints, Floats],
) -> Demands | None:
    """Returns what convexity demands of each row, or None unless all but the quadratic forms meet that.

    `disguises` has each term's base, divisor and exponent.
    """
    lower, upper, demand = bounds[0].copy(), bounds[1].copy(), np.zeros(len(rows), dtype=np.int64)
    are_met = native.meets_demands(
        rows=rows,
        row_lower=row_limits[0],
        row_upper=row_limits[1],
        lower=lower,
        upper=upper,
        node_row=node_row,
        base=disguises[0],
        divisor=disguises[1],
        exponent=disguises[2],
        row_demand=demand,
        **nodes.arguments,
    )
    return Demands(demand, (lower, upper)) if are_met else None

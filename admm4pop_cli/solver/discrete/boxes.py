"""The boxes over which a linear relaxation is close to the problem."""

import numpy as np
from numpy.random import Generator

from ...core.arrays import Bounds, Flags, Floats
from ...reformulate.flat.problem import FlatProblem
from .options import BRANCHING, TREE


class Products:
    """Which variables multiply one another. Binaries do not count, since their products are exact."""

    def __init__(self, flat: FlatProblem) -> None:
        rows, is_binary = flat.rows, flat.integer & (flat.upper - flat.lower <= 1)
        self.is_factor = np.zeros(flat.size, dtype=bool)
        self.is_factor[rows.symbol[rows.term_degree[rows.factor_term] > 1]] = True
        power = np.where(is_binary[rows.symbol], 0, rows.power)
        self._is_squared = np.zeros(flat.size, dtype=bool)
        self._is_squared[rows.symbol[power > 1]] = True
        self._partners: dict[int, set[int]] = {}
        for term in np.flatnonzero(np.bincount(rows.factor_term, power > 0) > 1).tolist():
            factors = slice(*rows.term_start[term : term + 2])
            symbols = set(rows.symbol[factors][power[factors] > 0].tolist())
            for symbol in symbols:
                self._partners.setdefault(symbol, set()).update(symbols - {symbol})

    def have_open_ranges(self, bounds: Bounds) -> bool:
        return bool(np.isinf(bounds[1] - bounds[0])[self.is_factor].any())

    def cover(self, random: Generator) -> Flags:
        """Draws variables whose fixing leaves no product. Those with few partners, or many, stay free."""
        is_fixed, way = self._is_squared.copy(), random.choice((-1, 1), p=(0.3, 0.7))
        symbols = np.array(list(self._partners), dtype=np.int64)
        rank = way * np.array([len(partners) for partners in self._partners.values()]) + random.random(
            len(symbols)
        )
        for symbol in symbols[np.argsort(rank)].tolist():
            if not is_fixed[symbol]:
                is_fixed[list(self._partners[symbol])] = True
        return is_fixed


def box_around(
    flat: FlatProblem,
    products: Products,
    bounds: Bounds,
    centre: Floats,
    narrowed: Flags,
    radius: float,
    open_radius: float,
) -> Bounds | None:
    """Holds the `narrowed` variables within `radius` of the centre. Returns None if no point is left."""
    size = np.maximum(np.abs(centre), 1)
    is_open = products.is_factor & np.isinf(bounds[1] - bounds[0])
    reach = np.where(narrowed, radius * size, np.where(is_open, open_radius * size, np.inf))
    reach = np.where(flat.integer, np.ceil(reach), reach)
    centre = np.clip(np.where(flat.integer, np.rint(centre), centre), *bounds)
    box = np.maximum(bounds[0], centre - reach), np.minimum(bounds[1], centre + reach)
    implied = flat.propagate(box)
    if implied.conflict is not None:
        implied = flat.propagate(box, tolerance=BRANCHING.tolerance)
    if implied.conflict is not None:
        return None
    # Rounding and the tolerance leave slivers, which would make the linear program ill-conditioned.
    widest_sliver = TREE.sliver * np.minimum(size, TREE.sliver_ranges * (bounds[1] - bounds[0]))
    is_sliver = ~flat.integer & (implied.upper - implied.lower <= widest_sliver)
    value = np.clip(np.where(np.abs(implied.lower) <= widest_sliver, 0, centre), implied.lower, implied.upper)
    wide = np.where(products.is_factor | flat.integer, [implied.lower, implied.upper], box)
    lower, upper = np.where(is_sliver, value, wide)
    return lower, upper

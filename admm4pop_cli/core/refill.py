"""A flat problem's numbers from the user's. c/refill/refill.h explains the arguments."""

from typing import Any

import numpy as np

from .arrays import Floats
from .native import native
from .polynomials import Polynomials


def mapped_numbers(number_map: Polynomials, users: Floats, cancelled: float) -> Floats:
    """Applies the map to the user's numbers, to the last bit as a refill does."""
    numbers = np.empty(len(number_map))
    native.map_numbers(users=users, map=number_map, cancelled=cancelled, numbers=numbers)
    return numbers


class RefillPlan:
    def __init__(self, number_map: Polynomials, **arguments: Any) -> None:
        self._handle = native.refill_plan(map=number_map, **arguments)
        self._shape = 2, len(number_map)

    def refill(self, users: Floats) -> tuple[Floats, int | None]:
        """The flat numbers, plain and scaled; and which have changed, or None if some are out of scale."""
        numbers = np.empty(self._shape)
        return numbers, native.refill(refill=self._handle, users=users, numbers=numbers)

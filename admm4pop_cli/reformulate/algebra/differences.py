"""Squared differences that have been multiplied out, such as the x^2 - 2xy + y^2 in a distance."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints

SQUARE_TOLERANCE = 1e-12  # relative; scaling has rounded the three coefficients


class Differences(NamedTuple):
    """Squared differences, each of which is weight * (x[first] - ratio * x[second])^2 in its row."""

    row: Ints
    first: Ints
    second: Ints
    ratio: Floats
    weight: Floats
    is_part: Flags  # for each of the given terms


def squared_differences(row: Ints, first: Ints, second: Ints, coefficient: Floats) -> Differences:
    """Finds them among the terms coefficient * x[first] * x[second], whose variables meet no others there."""
    symbols = int(second.max(initial=0)) + 1
    keys, place, uses = np.unique(
        np.concatenate([row * symbols + first, row * symbols + second]),
        return_inverse=True,
        return_counts=True,
    )
    of_first, of_second = place.reshape(2, -1)
    is_square = first == second
    square_term = np.full(len(keys), -1)
    square_term[of_first[is_square]] = np.flatnonzero(is_square)
    is_usable = (uses == 3) & (square_term >= 0)  # twice in its square, and once in one other term
    cross = np.flatnonzero(~is_square & is_usable[of_first] & is_usable[of_second])
    terms = np.array([square_term[of_first[cross]], cross, square_term[of_second[cross]]])
    a, b, c = coefficient[terms]
    terms = terms[:, np.abs(b * b - 4 * a * c) <= SQUARE_TOLERANCE * b * b]
    is_part = np.zeros(len(row), dtype=bool)
    is_part[terms] = True
    weight, cross = coefficient[terms[0]], terms[1]
    return Differences(
        row[cross], first[cross], second[cross], -coefficient[cross] / (2 * weight), weight, is_part
    )

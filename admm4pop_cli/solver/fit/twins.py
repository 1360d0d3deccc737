"""Fits have symmetries: two components may trade places, a width may change its sign, and a phase
may go round.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...core.operations import PERIOD
from ...execution.monitor import Observer
from .options import DESCENT, SEARCH
from .search import are_level


def oddness(point: Floats, start: Floats) -> tuple[float, float]:
    """Of minima that tie, the nearest to the start is wanted, and then the one with no aliased frequency."""
    return float(np.nansum((point - start) ** 2)), float(point @ point)


def expected_twin(
    fit: core.Fit, at: core.Linearization, start: Floats, observer: Observer
) -> core.Linearization:
    """Returns a point that is as good, with its signs and its order like the start's where they can be."""
    for _ in range(SEARCH.most_twin_moves):
        images = (_projected(fit, point, observer) for point in _images(fit, at.point, start))
        if (twin := next((image for image in images if are_level(image, at)), None)) is None:
            break
        at = twin._replace(trace=at.trace)
    return at


def _images(fit: core.Fit, point: Floats, start: Floats) -> Iterator[Floats]:
    curved = np.flatnonzero(~fit.is_linear)
    turns = np.rint((point - np.nan_to_num(start)) / math.tau) * PERIOD[fit.operations.kind].any()
    for variable in curved[turns[curved] != 0]:
        yield np.where(np.arange(len(point)) == variable, point - math.tau * turns, point)
    is_opposite = point * np.where(np.isnan(start), 1, start) < 0
    for variable in curved[is_opposite[curved]]:
        yield np.where(np.arange(len(point)) == variable, -point, point)
    if np.count_nonzero(is_opposite[curved]) > 1:  # as a frequency and its phase do
        yield np.where(is_opposite, -point, point)
    for first, second in combinations(curved[: SEARCH.most_swapped_variables], 2):
        if (point[first] - point[second]) * (start[first] - start[second]) < 0:
            swapped = point.copy()
            swapped[[first, second]] = point[[second, first]]
            yield swapped


def _projected(fit: core.Fit, point: Floats, observer: Observer) -> core.Linearization:
    """A descent of no steps only solves for the linear variables."""
    return fit.descend(
        np.clip(point, fit.lower, fit.upper),
        observer.poll,
        observer.seconds_left(),
        most_iterations=0,
        first_damping=DESCENT.first_damping,
        least_gain=DESCENT.least_gain,
    )

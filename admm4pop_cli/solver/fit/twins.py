"""Fits have symmetries: two components may trade places, and a width may change its sign."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from .options import DESCENT, SEARCH
from .search import are_level


def oddness(point: Floats, start: Floats) -> tuple[float, int]:
    """Of minima that tie, the nearest to the start is wanted, and then one with positive widths."""
    return float(np.nansum((point - start) ** 2)), int(np.count_nonzero(point < 0))


def expected_twin(fit: core.Fit, at: core.Linearization, start: Floats, observer: Observer) -> core.Linearization:
    """Returns a point that is as good, with its signs and its order like the start's where they can be."""
    for _ in range(SEARCH.most_twin_moves):
        images = (_projected(fit, point, observer) for point in _images(fit, at.point, start))
        if (twin := next((image for image in images if are_level(image, at)), None)) is None:
            break
        at = twin._replace(trace=at.trace)
    return at


def _images(fit: core.Fit, point: Floats, start: Floats) -> Iterator[Floats]:
    curved = np.flatnonzero(~fit.is_linear)
    for variable in curved[point[curved] * np.where(np.isnan(start), 1, start)[curved] < 0]:
        yield np.where(np.arange(len(point)) == variable, -point, point)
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

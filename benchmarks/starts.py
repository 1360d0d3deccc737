"""Starting points for a local peer."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from admm4pop_cli import Problem
from admm4pop_cli.core.arrays import Floats

Starts = Callable[[Problem], Iterable[Floats]]


def gaussian(seed: int) -> Starts:
    return lambda problem: [np.random.default_rng(seed).standard_normal(problem.size)]


def origin_then_random(count: int) -> Starts:
    """The problem's own start or the origin; then uniform between two bounds, and Gaussian otherwise."""

    def starts(problem: Problem) -> Iterator[Floats]:
        yield np.nan_to_num(problem.start).clip(problem.lower, problem.upper)
        random = np.random.default_rng(0)
        has_lower, has_upper = np.isfinite(problem.lower), np.isfinite(problem.upper)
        lower, upper = np.where(has_lower, problem.lower, 0), np.where(has_upper, problem.upper, 0)
        for _ in range(count - 1):
            uniform, normal = random.random(problem.size), random.standard_normal(problem.size)
            yield np.select(
                [has_lower & has_upper, has_lower, has_upper],
                [lower + uniform * (upper - lower), lower + abs(normal), upper - abs(normal)],
                normal,
            )

    return starts

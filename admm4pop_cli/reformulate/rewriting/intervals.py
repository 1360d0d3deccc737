"""The range of every symbol over the variables' bounds."""

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats, Ints, reduce_segments, sum_by
from ...core.operations import Operation, Operations
from ...model.problem import Problem

ROUNDING_SHARE = 1e-12  # of a sum's terms
# An operation's range becomes the bounds of its hidden variable. Widened by this share, they do not bind.
SLACK_SHARE = 0.01


def symbol_ranges(problem: Problem, operations: Operations) -> Bounds:
    unknown = np.full(len(problem.definitions), np.inf)
    ranges = np.array([np.concatenate([problem.lower, -unknown]), np.concatenate([problem.upper, unknown])])
    while True:  # each pass settles one more level of nesting
        settled = _definition_ranges(problem, operations, (ranges[0], ranges[1]))
        if np.array_equal(settled, ranges[:, problem.size :]):
            return ranges[0], ranges[1]
        ranges[:, problem.size :] = settled


def _definition_ranges(problem: Problem, operations: Operations, bounds: Bounds) -> Floats:
    rows, kind = problem.definitions, operations.kind
    terms = np.array(core.term_ranges(rows, bounds))
    outwards = np.array([[-1.0], [1.0]])
    terms += outwards * ROUNDING_SHARE * np.abs(terms)
    sums = np.array([sum_by(rows.term_row, end, len(rows)) for end in terms])
    largest, least = (
        np.array([reduce_segments(fold, end, rows.row_start, 0.0) for end in terms])
        for fold in (np.maximum, np.minimum)
    )
    sizes = np.array([np.abs(np.clip(0.0, *sums)), np.abs(sums).max(axis=0)])
    ranges = np.select(
        [kind == Operation.ROOT, kind == Operation.ABS, kind == Operation.MAX],
        [_root_ranges(sums, operations.degree), sizes, largest],
        least,
    )
    ranges = np.where(kind == Operation.SUM, sums, ranges + outwards * SLACK_SHARE * np.abs(ranges))
    # An end that has overflowed, or has no value, says nothing.
    return np.where(np.isfinite(ranges), ranges, outwards * np.inf)


def _root_ranges(base: Floats, degree: Ints) -> Floats:
    is_reciprocal = degree == -1
    of_positive = np.sort((np.maximum(base, 0) + 0.0) ** (1 / degree), axis=0)
    of_negative = -1 / np.abs(base[::-1])
    whole_line = np.array([[-np.inf], [np.inf]])
    ranges = np.select(
        [~is_reciprocal | (base[0] >= 0), base[1] <= 0], [of_positive, of_negative], whole_line
    )
    ranges[0, ~is_reciprocal & np.isinf(ranges[0])] = 0
    return ranges

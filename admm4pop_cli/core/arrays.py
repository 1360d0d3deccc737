"""Array types, and the few idioms for arrays that are cut into consecutive segments."""

from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from .native import native

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.intc]  # as the core keeps them, for the longest lists
Flags = NDArray[np.bool_]
Bounds = tuple[Floats, Floats]  # lower and upper


def starts_of(lengths: Ints) -> Ints:
    """Where each segment begins, followed by the total length."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.add.accumulate(lengths, out=starts[1:])
    return starts


def slices_of(*lengths: int) -> list[slice]:
    """Consecutive parts of an array."""
    return [slice(*pair) for pair in pairwise(accumulate(lengths, initial=0))]


def lengths_of(starts: Ints) -> Ints:
    return starts[1:] - starts[:-1]


def owners_of(starts: Ints) -> Ints:
    """The segment that each element belongs to."""
    return np.arange(len(starts) - 1).repeat(lengths_of(starts))


def gather_segments(starts: Ints, chosen: Ints | Indices) -> tuple[Ints, Ints]:
    """The starts of the chosen segments laid end to end, and the old position of each of their elements."""
    first = starts[chosen]
    return lay_end_to_end(first, starts[1:][chosen] - first)


def lay_end_to_end(first: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Does the same for segments that are given by their first positions and their lengths."""
    starts = starts_of(lengths)
    positions = np.empty(starts[-1], dtype=np.int64)
    native.lay_end_to_end(first=first, start=starts, position=positions)
    return starts, positions


def reduce_segments(operation: np.ufunc, values: Floats | Ints, starts: Ints, empty: float) -> Floats:
    """`operation` folded over each segment; `empty` stands for a segment with no element."""
    reduced = np.full(len(starts) - 1, empty, dtype=np.promote_types(values.dtype, np.float64))
    filled = starts[1:] > starts[:-1]
    if len(values):
        reduced[filled] = operation.reduceat(values, starts[:-1][filled])
    return reduced


def sum_by(keys: Ints | Indices, values: Floats | Ints | Flags, size: int) -> Floats:
    return np.bincount(keys, values, size).astype(np.float64, copy=False)

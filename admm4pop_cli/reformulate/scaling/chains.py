"""The chains x[k+1] - x[k] = ... of discretized dynamics."""

import numpy as np

from ...core.arrays import Floats, reduce_segments, sum_by
from ..algebra.rows import components, first_symbols
from ..flat.problem import FlatProblem

LEAST_LINKS = 10  # a shorter chain misleads the scaling by less than it errs anyway
# The two ends of a link have coefficients within the first share of each other, and no other linear term in
# its row reaches the second.
OPPOSITE_SHARE, COMPARABLE_SHARE = 0.8, 0.5


def chain_lengths(flat: FlatProblem) -> Floats:
    """For each term, the number of links in the chain whose difference it is part of, or else 1."""
    rows, count = flat.rows, len(flat.rows)
    lengths = np.ones(len(rows.coefficient))
    is_equality = flat.row_lower == flat.row_upper
    if np.count_nonzero(is_equality) < LEAST_LINKS:
        return lengths
    linear = rows.coefficient * (rows.term_degree == 1)
    largest = reduce_segments(np.maximum, np.abs(linear), rows.row_start, 0.0)
    is_end = np.abs(linear) > COMPARABLE_SHARE * largest[rows.term_row]
    is_link = (
        is_equality
        & (sum_by(rows.term_row, is_end, count) == 2)
        & (np.abs(sum_by(rows.term_row, linear * is_end, count)) <= (1 - OPPOSITE_SHARE) * largest)
    )
    terms = np.flatnonzero(is_end & is_link[rows.term_row]).reshape(-1, 2)
    ends = first_symbols(rows, terms.ravel()).reshape(-1, 2)
    # A variable in further links is a hub, such as the start of a collocation interval, unless they lead on.
    uses = np.bincount(ends.ravel(), minlength=flat.size)
    leads_on = (uses[ends] >= 2).all(axis=1)
    is_on_path = leads_on & (np.bincount(ends[leads_on].ravel(), minlength=flat.size)[ends] <= 2).all(axis=1)
    chain = components(flat.size, *ends[is_on_path].T)
    links = np.bincount(chain[ends[is_on_path, 0]], minlength=flat.size)[chain[ends]].max(axis=1, initial=0)
    lengths[terms] = np.where(links >= LEAST_LINKS, links, 1)[:, None]
    return lengths

"""How far rounding has taken a rewritten problem from the exact rewriting of the user's.

Only `--certify` asks, so nothing here runs in an ordinary solve. Each step of presolve carries the error on.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats, starts_of, sum_by
from ...core.polynomials import Polynomials
from ..algebra.rows import CANCELLED, like_terms, linear_rows, sort_factors
from .problem import FlatProblem

UNIT_ROUNDOFF = 2.0**-53

MOST_RELATIVE_ERROR = 2.0**-42
"""What a coefficient may be off by, as a share of itself. certify/ allows for that in every sum."""

VISITS = 400  # to each row; enough for a bound that keeps shrinking by a third to vanish


class RoundingError(NamedTuple):
    """At every exactly feasible point, a row's exact excess is within this of the stored one:
    `relative` times the sizes of its terms and limit, plus `constant`, which is infinite if not known.
    """

    relative: Floats  # for each row
    constant: Floats  # for each row
    bound: Floats  # 2 x variables: how far off each lower and upper bound may be


def no_error(flat: FlatProblem) -> RoundingError:
    return RoundingError(np.zeros(len(flat.rows)), np.zeros(len(flat.rows)), np.zeros((2, flat.size)))


def widened(flat: FlatProblem, error: RoundingError) -> FlatProblem:
    """Moves the limits and bounds out by their errors, where those are known."""

    def moved(limit: Floats, margin: Floats, way: float) -> Floats:
        return np.where(
            (margin > 0) & (margin < np.inf), np.nextafter(limit + way * margin, way * np.inf), limit
        )

    below, above = np.where(flat.integer, 0.0, error.bound)
    with np.errstate(invalid="ignore"):
        return replace(
            flat,
            row_lower=moved(flat.row_lower, error.constant, -1),
            row_upper=moved(flat.row_upper, error.constant, 1),
            lower=moved(flat.lower, below, -1),
            upper=moved(flat.upper, above, 1),
        )


def finite_sizes(bounds: Bounds) -> Floats:
    """Returns the sizes of both ends, as two rows, with 0 for an infinite one."""
    sizes = np.abs(bounds)
    return np.where(sizes < np.inf, sizes, 0.0)


def enclosure(flat: FlatProblem, error: RoundingError | None = None) -> Bounds:
    """Bounds that every exactly feasible point keeps."""
    loose = flat if error is None else widened(flat, error)
    relative = 0.0 if error is None else float(error.relative.max())
    found = loose.propagate(visits=VISITS, data_error=relative)
    return loose.bounds if found.conflict is not None else (found.lower, found.upper)


def after_merging(
    rows: Polynomials, term_error: Floats, error: RoundingError, problem: FlatProblem
) -> RoundingError:
    """The error once like terms are summed, if each is off by `term_error`. `problem` has their variables.

    Where they cancel, the error is no longer small beside the coefficient. It then counts as a constant, at
    the largest value that the monomial can take.
    """
    rows = sort_factors(rows)
    first, group = like_terms(rows)
    count = np.bincount(group)
    order = np.argsort(group, kind="stable")
    sums = linear_rows(starts_of(count), np.zeros_like(order), rows.coefficient[order])
    exact, stored = core.evaluate(sums, np.ones(1))[0], sum_by(group, rows.coefficient, len(first))
    stored[np.abs(stored) <= CANCELLED * sum_by(group, np.abs(rows.coefficient), len(first))] = 0
    off = (
        sum_by(group, term_error, len(first))
        + np.abs(exact - stored)
        + (count > 1) * UNIT_ROUNDOFF * np.abs(exact)
    )

    row, is_constant = rows.term_row[first], rows.term_degree[first] == 0
    is_small = (off <= MOST_RELATIVE_ERROR / 2 * np.abs(stored)) & ~is_constant
    relative, constant = error.relative.copy(), error.constant.copy()
    np.maximum.at(
        relative, row[is_small], off[is_small] / np.maximum(np.abs(stored[is_small]), np.finfo(float).tiny)
    )
    lost = np.flatnonzero(~is_small & (off > 0))
    if len(lost):
        terms = replace(rows.regroup(first[lost], np.array([0, len(lost)])), coefficient=off[lost])
        box = problem.bounds if is_constant[lost].all() else enclosure(problem, error)
        constant += sum_by(row[lost], np.abs(core.term_ranges(terms, box)).max(axis=0), len(rows))
    # A constraint's constant moves into its limit, which rounds and may cancel.
    moved = sum_by(row, np.abs(stored) * is_constant, len(rows)) * (np.arange(len(rows)) > 0)
    sizes = problem.limit_sizes
    constant += np.where((moved > 0) & (sizes > 0), (error.relative + 2 * CANCELLED) * (moved + sizes), 0.0)
    return error._replace(relative=relative, constant=constant)

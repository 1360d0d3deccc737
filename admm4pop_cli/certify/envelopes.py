"""Linear rows that hold a curve's value to its argument, and others that the functions imply."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, starts_of
from ..core.convexity import supporting_lines
from ..core.curves import Curves
from ..core.operations import OPERATORS
from ..core.polynomials import Polynomials
from ..reformulate.algebra.rows import canonical, linear_rows
from ..reformulate.flat.disguises import Entropies
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .checked_lp import HUGE
from .duality import ROUNDING

STEPS_PER_RANGE = 32
NEAR_STEPS = np.array([0, -1, 1, -8, 8])
"""Tangents touch this many steps from the point of interest. Close ones make the bound sharp there."""

LOG_RATIO_STEP = 1 / 8  # the same for an entropy, whose argument may have any size
FAR_LOG_RATIOS = np.array([-16.0, -8, -4, -2, -1, 0, 1])  # and these lie around the logarithm's own zero


class Cuts(NamedTuple):
    """Each row of the two tables says that the sum of weight * x[symbol] is at least `least`."""

    symbol: Ints
    weight: Floats
    least: Floats

    @property
    def rows(self) -> Polynomials:
        count, width = self.symbol.shape
        return linear_rows(starts_of(np.full(count, width)), self.symbol.ravel(), self.weight.ravel())


def touching_points(lower: Floats, upper: Floats, center: Floats) -> Floats:
    """Returns where tangents should touch, with a row for each of NEAR_STEPS."""
    step = np.minimum((upper - lower) / STEPS_PER_RANGE, np.maximum(1.0, np.abs(center)))
    return center + NEAR_STEPS[:, None] * step


def curve_cuts(curves: Curves, ranges: Box, center: Floats) -> Cuts:
    """Lines on both sides, as steep as each curve's secant, its ends and middle, and near `center`."""
    lower, upper = ranges.lower[curves.argument], ranges.upper[curves.argument]
    with np.errstate(invalid="ignore"):
        near = touching_points(lower, upper, center[curves.argument])
        near[(near <= lower) | (near >= upper)] = np.inf
        far = np.array(
            [np.full(len(lower), np.nan), lower, upper, np.nan_to_num((lower + upper) / 2, nan=np.inf)]
        )
    touch = np.vstack([far, near])
    slope, offset = supporting_lines(curves, ranges, touch)
    # A linear program takes a coefficient for zero if its row has a far larger one.
    is_usable = (
        (np.abs(slope) < HUGE) & (np.abs(slope) > 1 / HUGE) & (np.abs(offset) < HUGE) & ~np.isinf(touch)
    )
    side, _, curve = np.nonzero(is_usable)
    return Cuts(
        np.column_stack([curves.symbol[curve], curves.argument[curve]]),
        np.column_stack([1.0 - 2 * side, -slope[is_usable]]),
        offset[is_usable],
    )


def entropy_cuts(entropies: Entropies, ranges: Box, center: Floats) -> Cuts:
    """Tangent planes x * log(x / y) >= m * x - exp(m - 1) * y, which hold for any m, down to x == 0.

    Each entropy's `term` is here the symbol of its monomial, and its divisor is a symbol too.
    """
    _, base, divisor, inner, _ = entropies
    top = np.array([center[base], ranges.lower[base], ranges.upper[base]])
    bottom = np.array([center[divisor], ranges.upper[divisor], ranges.lower[divisor]])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        own, least, most = np.log(inner * top / bottom)
        step = np.fmin((most - least) / STEPS_PER_RANGE, LOG_RATIO_STEP)
        far = np.where(
            (least < FAR_LOG_RATIOS[:, None]) & (FAR_LOG_RATIOS[:, None] < most),
            FAR_LOG_RATIOS[:, None],
            np.nan,
        )
        slope = 1 + np.vstack([own + NEAR_STEPS[:, None] * step, least, most, far])
        price = np.exp(slope - 1) / inner * entropies.outer * (1 + ROUNDING)
    is_usable = (price > 1 / HUGE) & (price < HUGE) & (ranges.lower[divisor] >= 0)
    chosen = np.nonzero(is_usable)[1]
    return Cuts(
        np.column_stack([entropies.term[chosen], base[chosen], divisor[chosen]]),
        np.column_stack([np.ones(len(chosen)), -(slope * entropies.outer)[is_usable], price[is_usable]]),
        np.zeros(len(chosen)),
    )


def least_entropies(entropies: Entropies, ranges: Box) -> Floats:
    """Bounds each monomial from below by its level tangent, where its factors' ranges give nothing."""
    least = -ranges.upper[entropies.divisor] * entropies.outer / entropies.inner / math.e * (1 + ROUNDING)
    return np.where(ranges.lower[entropies.divisor] >= 0, least, -np.inf)


def with_identities(flat: FlatProblem) -> FlatProblem:
    """Adds sin^2 + cos^2 == 1 for each angle that has both. It holds where no envelope does, on any range."""
    curves = flat.nodes.curves
    sines, cosines = (np.flatnonzero(curves.kind == OPERATORS[name]) for name in ("sin", "cos"))
    _, sine, cosine = np.intersect1d(curves.argument[sines], curves.argument[cosines], return_indices=True)
    pairs = np.column_stack([sines[sine], cosines[cosine]])
    terms = Cuts(curves.symbol[pairs], curves.outer[pairs] ** -2, np.ones(len(pairs)))
    return _with_more_rows(flat, replace(terms.rows, power=np.full(pairs.size, 2)), terms.least, terms.least)


def with_envelopes(flat: FlatProblem, box: Box, around: Floats) -> FlatProblem:
    """Adds what is known of the curves over the box as rows, for a method that sees nothing else."""
    if flat.nodes.are_polynomial:
        return flat
    cuts = curve_cuts(flat.nodes.curves, box, np.clip(around, *box))
    return _with_more_rows(with_identities(flat), cuts.rows, cuts.least, np.full(len(cuts.least), np.inf))


def _with_more_rows(flat: FlatProblem, rows: Polynomials, lower: Floats, upper: Floats) -> FlatProblem:
    if not len(rows):
        return flat
    return replace(
        flat,
        rows=Polynomials.stack([flat.rows, canonical(rows)]),
        row_lower=np.concatenate([flat.row_lower, lower]),
        row_upper=np.concatenate([flat.row_upper, upper]),
    )

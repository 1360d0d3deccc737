"""Sizes for variables and rows that follow from the data alone, so that a change of units changes nothing."""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, reduce_segments, sum_by
from ...core.operations import PERIOD, SATURATION, Operation
from ...execution.monitor import Check, go_on
from ..algebra.least_squares import least_squares
from ..algebra.rows import linear_rows
from ..flat.problem import FlatProblem
from .chains import chain_lengths

HEADROOM = 4.0  # how far above its balanced size a bound may set a variable's scale
FIRST_TRUST = 0.03  # in a declared bound, against 1 for a term
PASSES, MOST_STEPS = 3, 15
LARGEST_LOG_SCALE = 100.0
# Sides that differ by the first ratio show that the sizes are wrong. Gauss-Newton steps then bring them
# within the second, none changing a size by more than the exponential of the third.
MISMATCHED_RATIO, MATCHED_RATIO, LONGEST_LOG_STEP = 1e3, 3.0, 5.0
MOST_MATCHING_STEPS = 30


def variable_scales(flat: FlatProblem, lower: Floats, upper: Floats, check: Check = go_on) -> Floats:
    """The size of the implied bounds or, where they are absent or idly wide, one that balances the rows."""
    check()
    with np.errstate(divide="ignore"):
        reach = np.log(np.maximum(np.abs(lower), np.abs(upper)))
        least = np.log(np.abs(np.clip(0.0, lower, upper)))
        one_sided = np.log(np.abs(np.where(np.isfinite(flat.lower), flat.lower, flat.upper)))
    declared = np.isfinite(flat.upper - flat.lower) | np.isfinite(one_sided)
    hint, trust = np.where(np.isfinite(reach), reach, one_sided), np.where(declared, FIRST_TRUST, 0.0)
    curves = flat.nodes.curves
    natural = _naturally_sized(curves, np.isfinite(reach))
    hint[natural], trust[natural] = np.maximum(np.fmin(reach[natural], 0.0), least[natural]), FIRST_TRUST
    balanced = _Balance(flat, check).solve(hint, trust)
    size = np.where(np.isfinite(reach), np.minimum(reach, balanced + np.log(HEADROOM)), balanced)
    size = _with_sides_matched(flat, np.maximum(size, least), least, reach, check)
    # No row ties a function's value to its argument, so the balance cannot know it. An exponential may have
    # any size, though, and a function that levels off has bounds.
    by_function = np.where(curves.kind == Operation.POWER, curves.parameter * size[curves.argument], 0.0)
    is_known = (SATURATION[curves.kind] == 0) & (reach[curves.symbol] > -np.inf)
    known = curves.symbol[is_known]
    size[known] = np.clip(by_function[is_known], least[known], reach[known])
    size = np.clip(size, -LARGEST_LOG_SCALE, LARGEST_LOG_SCALE)
    return np.where(flat.integer, 1.0, np.exp(size))


def _naturally_sized(curves: core.Curves, is_bounded: Flags) -> Ints:
    """The symbols that are about 1 unless the rows say otherwise: a function's value, a rate or an angle.

    Within bounds, any turn of an angle may be the best.
    """
    has_unit = (SATURATION[curves.kind] > 0) | ((PERIOD[curves.kind] > 0) & ~is_bounded[curves.argument])
    return np.concatenate([curves.symbol[curves.kind != Operation.POWER], curves.argument[has_unit]])


def _with_sides_matched(
    flat: FlatProblem, sizes: Floats, least: Floats, most: Floats, check: Check
) -> Floats:
    """Logarithms of sizes at which the two sides of each equality can meet, where its terms' signs are known.

    Making all terms alike fails where most are negligible, as among the species of a chemical equilibrium.
    Only the largest term on each side has to match the other's.
    """
    rows, count = flat.rows, len(flat.rows)
    may_be_negative = (flat.lower < 0)[rows.symbol] & (rows.power % 2 == 1)
    is_signed = (flat.row_lower == flat.row_upper) & (
        sum_by(rows.factor_row, may_be_negative | flat.integer[rows.symbol], count) == 0
    )
    if not is_signed.any():
        return sizes
    rows, limit = rows.take(np.flatnonzero(is_signed)), flat.row_lower[is_signed]
    side = 2 * rows.term_row + (rows.coefficient < 0)
    constants = np.column_stack([np.maximum(-limit, 0), np.maximum(limit, 0)]).ravel()
    for step in range(MOST_MATCHING_STEPS):
        check()
        terms = np.abs(rows.term_values(np.exp(sizes)))
        totals = sum_by(side, terms, len(constants)) + constants
        with np.errstate(divide="ignore", invalid="ignore"):
            imbalance = np.nan_to_num(np.log(totals[::2] / totals[1::2]), posinf=0, neginf=0)
            share = np.nan_to_num(np.sign(rows.coefficient) * terms / totals[side])
        if np.abs(imbalance).max() < np.log(MATCHED_RATIO if step else MISMATCHED_RATIO):
            break
        slopes = linear_rows(
            rows.term_start[rows.row_start], rows.symbol, share[rows.factor_term] * rows.power
        )
        change = least_squares(slopes, -imbalance, flat.size)
        sizes = np.clip(sizes + change / max(np.abs(change).max() / LONGEST_LOG_STEP, 1), least, most)
    return sizes


class _Balance:
    """Logarithms of sizes that make a row's terms and limit most alike, after Curtis and Reid."""

    def __init__(self, flat: FlatProblem, check: Check) -> None:
        check()
        rows = self.rows = flat.rows
        self.size, self.check = flat.size, check
        limit = np.where(np.isfinite(flat.row_upper) & (flat.row_upper != 0), flat.row_upper, flat.row_lower)
        limited = self.limited = np.flatnonzero(np.isfinite(limit) & (limit != 0))
        # A state is the sum of its chain's steps, so only its change has to balance the row's other terms.
        self.logs = np.log(np.abs(np.concatenate([rows.coefficient / chain_lengths(flat), limit[limited]])))
        self.counted: Floats = np.concatenate([rows.term_degree > 0, np.ones(len(limited))])

    def solve(self, hint: Floats, trust: Floats) -> Floats:
        """Fits by least squares.

        Each pass discounts what the last left far off: tiny terms and idle bounds.
        """
        hinted = np.isfinite(hint)
        hint, trust = np.where(hinted, hint, 0.0), trust * hinted
        sizes, weight = np.where(trust > 0, hint, 0.0), self.counted
        for _ in range(PASSES):
            sizes, misfit = self._fit(sizes, weight, hint, trust)
            weight = self.counted / (1 + (misfit / 2) ** 2)
            trust = hinted / (1 + (np.maximum(hint - sizes, 0) / 3) ** 4)
        return sizes

    def _fit(self, sizes: Floats, weight: Floats, hint: Floats, trust: Floats) -> tuple[Floats, Floats]:
        """Runs conjugate gradients from `sizes`. Also returns each term's distance from its row's mean."""
        rows, terms = self.rows, len(self.rows.coefficient)
        pull = np.zeros((2, len(rows)))  # of each row's limit: its weight, and that times its logarithm
        pull[:, self.limited] = weight[terms:], weight[terms:] * self.logs[terms:]

        def slopes(sizes: Floats, has_logs: bool) -> tuple[Floats, Floats, Floats]:
            self.check()
            return core.balance_slopes(
                rows, sizes, weight[:terms], pull[0], (self.logs[:terms], pull[1]) if has_logs else None
            )

        diagonal = sum_by(rows.symbol, rows.power**2 * weight[rows.factor_term], self.size) + trust + 1e-9
        residual = trust * (hint - sizes) - slopes(sizes, True)[0]
        direction, earlier = np.zeros(self.size), 1.0
        for _ in range(MOST_STEPS):
            descent = residual / diagonal
            if np.abs(descent).max(initial=0) < 1e-3:
                break
            progress = float(residual @ descent)
            direction = descent + progress / earlier * direction
            change = slopes(direction, False)[0] + trust * direction
            length, earlier = progress / (direction @ change), progress
            sizes, residual = sizes + length * direction, residual - length * change
        _, misfit, mean = slopes(sizes, True)
        return sizes, np.concatenate([misfit, self.logs[terms:] - mean[self.limited]])


def scale(flat: FlatProblem, variable_scale: Floats) -> tuple[FlatProblem, Floats]:
    """The problem in x / variable_scale with each row's largest coefficient 1; and the rows' factors."""
    rows = flat.rows
    coefficient = rows.term_values(variable_scale)
    largest = reduce_segments(np.maximum, np.abs(coefficient) * (rows.term_degree > 0), rows.row_start, 0.0)
    row_scale = 1 / np.where(largest > 0, largest, 1.0)
    scaled = FlatProblem(
        replace(rows, coefficient=coefficient * row_scale[rows.term_row]),
        flat.row_lower * row_scale,
        flat.row_upper * row_scale,
        flat.lower / variable_scale,
        flat.upper / variable_scale,
        flat.integer,
        flat.nodes.scaled(variable_scale),
    )
    return scaled, row_scale

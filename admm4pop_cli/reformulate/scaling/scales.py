"""Sizes for variables and rows that follow from the data alone, so that a change of units changes nothing."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, reduce_segments, sum_by
from ...execution.monitor import Check, go_on
from ..flat.problem import FlatProblem
from .chains import chain_lengths

HEADROOM = 4.0  # how far above its balanced size a bound may set a variable's scale
FIRST_TRUST = 0.03  # in a declared bound, against 1 for a term
PASSES, MOST_STEPS = 3, 15
LARGEST_LOG_SCALE = 100.0


def variable_scales(flat: FlatProblem, lower: Floats, upper: Floats, check: Check = go_on) -> Floats:
    """The size of the implied bounds or, where they are absent or idly wide, one that balances the rows."""
    check()
    with np.errstate(divide="ignore"):
        reach = np.log(np.maximum(np.abs(lower), np.abs(upper)))
        least = np.log(np.abs(np.clip(0.0, lower, upper)))
        one_sided = np.log(np.abs(np.where(np.isfinite(flat.lower), flat.lower, flat.upper)))
    declared = np.isfinite(flat.upper - flat.lower) | np.isfinite(one_sided)
    balanced = _Balance(flat, check).solve(
        np.where(np.isfinite(reach), reach, one_sided), np.where(declared, FIRST_TRUST, 0.0)
    )
    size = np.where(np.isfinite(reach), np.minimum(reach, balanced + np.log(HEADROOM)), balanced)
    size = np.clip(np.maximum(size, least), -LARGEST_LOG_SCALE, LARGEST_LOG_SCALE)
    return np.where(flat.integer, 1.0, np.exp(size))


class _Balance:
    """Logarithms of sizes that make a row's terms and limit most alike, after Curtis and Reid."""

    def __init__(self, flat: FlatProblem, check: Check) -> None:
        check()
        rows = self.rows = flat.rows
        self.size, self.check = flat.size, check
        limit = np.where(np.isfinite(flat.row_upper) & (flat.row_upper != 0), flat.row_upper, flat.row_lower)
        limited = np.flatnonzero(np.isfinite(limit) & (limit != 0))
        self.row = np.concatenate([rows.term_row, limited])
        # A state is the sum of its chain's steps, so only its change has to balance the row's other terms.
        self.logs = np.log(np.abs(np.concatenate([rows.coefficient / chain_lengths(flat), limit[limited]])))
        self.counted: Floats = np.concatenate([rows.term_degree > 0, np.ones(len(limited))])
        self.power = rows.power * 1.0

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
        row, term, symbol, count = self.row, self.rows.factor_term, self.rows.symbol, len(self.rows)
        share = weight / (sum_by(row, weight, count) + 1e-300)[row]
        pull = self.power * weight[term]

        def misfit(sizes: Floats, logs: Floats | float) -> Floats:
            self.check()
            terms = sum_by(term, self.power * sizes[symbol], len(row)) + logs
            return terms - sum_by(row, share * terms, count)[row]

        diagonal = sum_by(symbol, self.power * pull, self.size) + trust + 1e-9
        residual = trust * (hint - sizes) - sum_by(symbol, pull * misfit(sizes, self.logs)[term], self.size)
        direction, earlier = np.zeros(self.size), 1.0
        for _ in range(MOST_STEPS):
            descent = residual / diagonal
            if np.abs(descent).max(initial=0) < 1e-3:
                break
            progress = float(residual @ descent)
            direction = descent + progress / earlier * direction
            change = sum_by(symbol, pull * misfit(direction, 0.0)[term], self.size) + trust * direction
            length, earlier = progress / (direction @ change), progress
            sizes, residual = sizes + length * direction, residual - length * change
        return sizes, misfit(sizes, self.logs)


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

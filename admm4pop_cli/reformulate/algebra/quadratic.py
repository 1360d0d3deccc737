"""Convex quadratic forms, as weighted squares of linear forms."""

import numpy as np

from ... import core
from ...core.arrays import Floats, Ints, sum_by
from ...core.polynomials import Polynomials
from .rows import add_rows, linear_rows, unit_rows

# Lets a singular form through the factorization.
SINGULAR_MARGIN = 1e-11


def as_squares(first: Ints, second: Ints, coefficient: Floats) -> tuple[Floats, Polynomials] | None:
    """Returns weights and linear forms whose squares sum to these terms, or None unless they are convex."""
    symbols, local = np.unique(np.concatenate([first, second]), return_inverse=True)
    row, column = local[: len(first)], local[len(first) :]
    value = coefficient * np.where(row == column, 1 + SINGULAR_MARGIN, 0.5)
    diagonal = sum_by(row, value * (row == column), len(symbols))
    if (diagonal <= 0).any() or (value**2 > diagonal[row] * diagonal[column] * (1 + SINGULAR_MARGIN)).any():
        return None
    factored = core.factor_ldl(len(symbols), row, column, value)
    if isinstance(factored, core.Breakdown):
        return None
    factor = factored.parts()
    below = linear_rows(factor.start, symbols[factor.row], factor.value)
    forms = add_rows(unit_rows(symbols[factor.lead]), below, np.arange(len(symbols)))
    significant = np.flatnonzero(factor.pivot > 100 * SINGULAR_MARGIN * diagonal[factor.lead])
    return factor.pivot[significant], forms.take(significant)

"""The sparse Jacobian of rows that use a problem's definitions."""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats
from ...core.operations import Operations
from ...core.polynomials import Polynomials
from .rows import canonical, factor_slopes, linear_rows, substitute


def jacobian(
    rows: Polynomials, definitions: Polynomials, operations: Operations | None, values: Floats, is_free: Flags
) -> Polynomials:
    """Linearizes the rows in the free variables, by the chain rule. An infinite slope counts as 0."""

    def slopes_of(table: Polynomials) -> Polynomials:
        slopes = np.nan_to_num(factor_slopes(table, values), posinf=0, neginf=0)
        return linear_rows(table.term_start[table.row_start], table.symbol, slopes)

    tangents = definitions if operations is None else core.tangent_rows(definitions, values, operations)
    symbols, inner = len(values), slopes_of(tangents)
    inner = replace(inner, symbol=inner.symbol + symbols)  # so that one level goes at a time, and is merged
    table_row = np.full(2 * symbols, -1)
    table_row[len(is_free) : symbols] = np.arange(len(inner))
    slopes = slopes_of(rows)
    while (slopes.symbol >= len(is_free)).any():
        slopes = substitute(slopes, inner, table_row)
        slopes = canonical(replace(slopes, symbol=slopes.symbol % symbols))
    return slopes.keep_terms(is_free[slopes.symbol])

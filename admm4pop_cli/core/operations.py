"""Definitions that are not plain sums: roots and reciprocals, absolute values, maxima and minima."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Ints
from .native import columns_of, native
from .polynomials import Polynomials

_KINDS = columns_of(native.OPERATIONS)


class Operation:
    """What a definition makes of its terms. A root and an absolute value have exactly one."""

    SUM, ROOT, ABS, MAX, MIN = (_KINDS[name] for name in ("SUM", "ROOT", "ABS", "MAX", "MIN"))


@dataclass(frozen=True, eq=False)
class Operations:
    """An entry for each definition. A root is the power 1/degree, so a reciprocal has the degree -1.

    The value is NaN where a divisor is zero, or where the base of a root, even an odd one, is negative.
    """

    kind: Ints
    degree: Ints

    def tangent_rows(self, definitions: Polynomials, values: Floats) -> Polynomials:
        """Plain definitions with the same gradients at these symbols' values. At a kink, one side's."""
        row, terms = definitions.term_row, definitions.term_values(values)
        kind, value = self.kind[row], values[len(values) - len(definitions) :][row]
        distance = np.abs(terms - value)
        is_chosen = np.zeros(len(terms), dtype=bool)
        filled = np.unique(row, return_index=True)[1]
        is_chosen[np.lexsort((distance, row))[filled]] = True
        with np.errstate(all="ignore"):
            of_root = value ** (1.0 - self.degree[row]) / self.degree[row]
        slope = np.select(
            [kind == Operation.SUM, kind == Operation.ROOT, kind == Operation.ABS],
            [1.0, of_root, np.sign(terms)],
            is_chosen,
        )
        return replace(definitions, coefficient=definitions.coefficient * slope)

"""Values of a variable at which an expression such as `x - 57796` is zero.

Wells, peaks, poles and kinks lie there. They may be far too narrow for a random start to meet.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...core.arrays import Floats, Ints, sum_by
from ...core.operations import Operation
from ...model.problem import Problem
from ...reformulate.prepare import Prepared

OFFSET = 1e-7  # of a landmark's size, or of 1; exactly on it a divisor may be zero, or a slope undefined


class Landmarks(NamedTuple):
    variables: Ints  # of the user's problem
    first: Ints  # where the values of each begin
    counts: Ints
    values: Floats

    @staticmethod
    def find(problem: Problem) -> Landmarks | None:
        """Collects the landmarks, or returns None unless some continuous variable has several."""
        rows, count = problem.definitions, len(problem.definitions)
        if count < 2:
            return None
        is_offset = sum_by(rows.term_row, rows.term_degree, count) == 1
        if problem.operations is not None:
            is_offset &= problem.operations.kind == Operation.SUM
        factors = np.flatnonzero(is_offset[rows.factor_row] & (rows.symbol < problem.size))
        constants = sum_by(rows.term_row, rows.coefficient * (rows.term_degree == 0), count)
        variable = rows.symbol[factors]
        value = -constants[rows.factor_row[factors]] / rows.coefficient[rows.factor_term[factors]]
        is_usable = (
            (problem.lower[variable] <= value) & (value <= problem.upper[variable]) & np.isfinite(value)
        )
        is_usable &= (
            ~problem.integer[variable] & (np.bincount(variable, minlength=problem.size) > 1)[variable]
        )
        if not is_usable.any():
            return None
        variable, value = np.unique([variable[is_usable], value[is_usable]], axis=1)
        variables, first, counts = np.unique(variable.astype(np.int64), return_index=True, return_counts=True)
        return Landmarks(variables, first, counts, value) if counts.max() > 1 else None

    def moved(self, random: Generator, prepared: Prepared, point: Floats) -> Floats:
        """The point of the prepared problem, with each of these variables next to one of its landmarks."""
        users = prepared.restore_point(point).copy()
        chosen = self.values[self.first + random.integers(self.counts)]
        offsets = OFFSET * np.maximum(np.abs(chosen), 1) * random.standard_normal(len(chosen))
        users[self.variables] = chosen + offsets
        return np.clip(np.nan_to_num(prepared.reduce_point(users)), *prepared.flat.bounds)

"""What a moment relaxation needs when variables have no bounds, so that no box can absorb a residual."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np

from ..core.arrays import Flags, Floats, Ints, sum_by
from .box import Box
from .centered import CenteredProblem
from .duality import Cone, into_dual_cone
from .monomials import Factors

SAFETY_FACTOR = 2.0


def prune(cone: Cone, cost: Floats, unbounded: Flags) -> Cone | None:
    """The cone without the rows that no exact certificate can use; None if no certificate exists.

    A monomial that occurs in squares alone cannot cancel. Left in, such squares get tiny weights that hide
    small coefficients: x^2 - 1e-10 x^3 would seem bounded below.
    """
    diagonals = _diagonals(cone)
    row, column, value = cone.entry_rows, cone.matrix.indices, cone.matrix.data
    signed = ((diagonals[0] == diagonals[1]) & (np.arange(diagonals.shape[1]) >= cone.equalities))[row]
    alive = np.ones(cone.matrix.shape[0], dtype=bool)
    while True:
        up, down, equal, total = (
            np.bincount(column[alive[row] & kind], minlength=len(cost))
            for kind in (signed & (value > 0), signed & (value < 0), row < cone.equalities, True)
        )
        if (unbounded & (((cost < 0) & (up == total)) | ((cost > 0) & (down == total)))).any():
            return None
        stuck = unbounded & (cost == 0) & ((up == total) | (down == total) | ((total == 1) & (equal == 1)))
        dying = row[alive[row] & stuck[column]]
        if not len(dying):
            return _subcone(cone, alive)
        alive[dying] = False
        alive = alive[diagonals[0]] & alive[diagonals[1]] & alive


def absorb_residual(cone: Cone, cost: Floats, dual: Floats, unbounded: Flags, give: float) -> Floats:
    """`dual` with its residual moved into the moment matrices; `give` of the bound buys them room.

    If they stay semidefinite, the certificate is exact and holds without any box.
    """
    matrix, first = cone.matrix, cone.block_starts[0]
    single = np.flatnonzero(np.diff(matrix.indptr)[first:] == 1) + first
    column, weight = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
    share = unbounded[column] * weight / sum_by(column, weight**2, len(cost))[column]
    dual = dual.copy()
    corners = single[column == 0]
    dual[corners] += give / max(len(corners), 1)
    for _ in range(10):
        dual = into_dual_cone(cone, dual)
        dual[single] += share * (cost - cone.combine(dual)[0])[column]
    return dual


def plausible_box(problem: CenteredProblem, monomials: list[Factors], moments: Floats) -> Box:
    """A finite stand-in for the box: beyond the moments, and beyond where low powers can match high ones."""
    reach = np.ones(len(problem.center))
    for monomial, moment in zip(monomials, moments.tolist(), strict=True):
        if monomial and monomial[0] == monomial[-1]:
            reach[monomial[0]] = max(reach[monomial[0]], abs(moment) ** (1 / len(monomial)))
    for row in (problem.objective, *problem.equalities, *problem.inequalities):
        sizes: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for monomial, coefficient in row.items():
            for variable, run in itertools.groupby(monomial):
                power = len(list(run))
                sizes[variable][power] = max(sizes[variable][power], abs(coefficient))
        for variable, by_power in sizes.items():
            top = max(by_power)
            crossovers = [
                (size / by_power[top]) ** (1 / (top - k)) for k, size in by_power.items() if k < top
            ]
            reach[variable] = max([reach[variable], *crossovers])
    return problem.box.meet(Box(-SAFETY_FACTOR * reach, SAFETY_FACTOR * reach))


def _diagonals(cone: Cone) -> Ints:
    """For a block's entry, the two rows that hold its diagonal entries; for any other row, itself."""
    diagonals = np.tile(np.arange(cone.matrix.shape[0]), (2, 1))
    for side, start in zip(cone.blocks, cone.block_starts.tolist(), strict=False):
        index = np.array(np.tril_indices(side))
        diagonals[:, start : start + index.shape[1]] = start + index * (index + 3) // 2
    return diagonals


def _subcone(cone: Cone, alive: Flags) -> Cone:
    before = np.concatenate([[0], np.cumsum(alive)])
    entries = np.diff(before[cone.block_starts])
    sides = np.sqrt(2 * entries[entries > 0]).astype(int)  # the floor inverts side * (side + 1) / 2
    equalities = int(before[cone.equalities])
    inequalities = int(before[cone.block_starts[0]]) - equalities
    return Cone(cone.matrix[alive], equalities, inequalities, tuple(sides.tolist()), cone.equality_error)

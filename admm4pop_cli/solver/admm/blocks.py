"""ADMM that keeps the objective whole, and projects on whole blocks of rows.

    x = argmin f(x) + rho/2 |x - z + u|^2        one solve with a sparse factor
    z = the nearest point of each block to x + u
    u = u + x - z

Only the blocks' variables have copies. A convex quadratic f is taken as it is, with the linear equalities
that are in no block. Any other is replaced by a convex model of how it ties the blocks to each other.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from ... import core
from ...core.arrays import Flags, Floats, sum_by
from ...execution.monitor import Observer
from ..descent.model import Model
from ..descent.options import MODEL
from ..descent.systems import NewtonSystem
from .options import BLOCKS


class BlockAdmm:
    """The state of one run. Its methods raise Stopped when the observer says so."""

    def __init__(self, model: Model, start: Floats, observer: Observer) -> None:
        structure = self._structure = model.structure
        self._model, self._observer = model, observer
        self._system = NewtonSystem(structure.chart_of_free(observer.poll), model.threads, observer)
        self._surfaces, self._objective, self._own_work = model.surfaces, model.oracle, 0.0
        self._about, self._is_exact = model.fixed, False  # of the x-update's objective
        self._gradient = self._shift = np.zeros(self._system.chart.size)
        self.history: list[list[float]] = []  # in the columns of the compiled ADMM
        self.point = np.where(structure.is_free, start, model.fixed)  # z on the blocks, and x elsewhere

    @property
    def work(self) -> float:
        return self._own_work + self._system.work

    def relax(self, random: Generator | None) -> None:
        """Takes one iteration with a vanishing penalty, which forgets the start.

        With `random`, the residuals get other weights, so that the outcome is another one as well.

        Away from what holds them in place, the relaxed blocks shrink. Their directions are right all the
        same, until they sink into the rounding of the other variables. Such blocks are solved for again, with
        the others held, by the terms that have no other variables.
        """
        surfaces, start = self._surfaces, self.point
        if random is None:
            self.point = np.where(surfaces.block_of < 0, start, self._structure.regular_point)
        else:
            self.point, self._objective = self._projected(start), self._reweighted(random)
        relaxed, is_seeded = self.point, False
        is_placed = np.zeros(len(surfaces.sizes), dtype=bool)
        if self._take_whole_objective():
            relaxed = self._solve()
            is_placed = self._place(relaxed, surfaces.reaches(relaxed) > BLOCKS.least_size)
        for _ in range(0 if is_placed.all() else BLOCKS.most_stages):
            self._take_ties(is_placed)
            relaxed = self._solve()
            is_new = self._place(relaxed, ~is_placed & (surfaces.reaches(relaxed) > BLOCKS.least_size_alone))
            is_placed = is_placed | is_new
            if is_placed.all() or (is_seeded and not is_new.any()):
                break
            if is_seeded := not is_new.any():  # nothing holds the rest in place, so any of them may
                is_placed[is_placed.argmin()] = True
        self._objective = self._model.oracle
        if not np.isfinite(self._model.oracle.values(self.point).sums[0]):  # as where blocks repel each other
            self.point = self._projected(start)
        self._record(relaxed, start, rho=0.0)

    def iterate(self, penalties: Iterable[float]) -> None:
        """Each penalty is a share of the objective's mean curvature. A new one takes a new factor."""
        is_free, system = self._structure.is_free, self._system
        self.point = self._projected(self.point)
        if not self._take_whole_objective():
            self._take_ties(np.zeros(len(self._surfaces.sizes), dtype=bool))
        has_copy, own_shift = self._surfaces.block_of[is_free] >= 0, self._shift
        duals, earlier = np.zeros(len(has_copy)), 0.0  # rho times u
        for share in penalties:
            rho = share * system.usual_curvature
            if share != earlier:
                self._shift = own_shift + rho * has_copy
                system.factor_regularized(self._shift)
            relaxed = self._solve(has_copy * (rho * self.point[is_free] - duals))
            before, shifted, earlier = self.point, relaxed.copy(), share
            shifted[is_free] += duals / rho
            self.point = self._projected(self._stretched(shifted))
            duals += has_copy * rho * (relaxed - self.point)[is_free]
            self._record(relaxed, before, rho)

    def _reweighted(self, random: Generator) -> core.Oracle:
        oracle, terms = self._model.oracle, len(self._structure.main.objective.coefficient)
        coefficient = oracle.coefficient.copy()
        if self._structure.form.is_sum_of_squares:
            coefficient[:terms] *= np.exp(BLOCKS.weight_spread * random.standard_normal(terms))
        return oracle.with_numbers(coefficient, oracle.node_factor)

    def _take_whole_objective(self) -> bool:
        """Returns whether it is a convex quadratic."""
        if not self._structure.form.is_quadratic[0]:
            return False
        self._expand(self._objective, self._model.fixed, self._structure.is_free, is_exact=False)
        if self._structure.form.is_sum_of_squares:
            self._system.factor_regularized(self._shift)
            return True
        return self._system.try_to_factor(BLOCKS.convexity_margin * np.abs(self._system.diagonal))

    def _take_ties(self, is_held: Flags) -> None:
        """Takes the terms that hold only blocks, to second order about zero for the blocks that are not held.

        On a sphere, a multiple of the squared length changes nothing. So each block is given as much
        curvature as its ties to the others add up to, which makes the model a sum of squared differences.
        """
        system, is_free = self._system, self._structure.is_free
        is_moving = self._surfaces.spread(~is_held, False)
        about = np.where(is_moving, 0.0, self.point)
        self._expand(
            self._structure.main.objective_without(self._objective, self._structure.is_plain),
            about,
            is_moving,
            is_exact=True,
        )
        block, sizes, pattern = self._surfaces.block_of[is_free], self._surfaces.sizes, system.pattern
        row, column, count = block[pattern.row], block[pattern.column], len(sizes)
        is_tie = (row != column) & is_moving[is_free][pattern.row] & is_moving[is_free][pattern.column]
        pairs, tie = np.unique(
            np.maximum(row, column)[is_tie] * count + np.minimum(row, column)[is_tie], return_inverse=True
        )
        strength = np.sqrt(sum_by(tie, system.entries[is_tie] ** 2, len(pairs)))
        ties = sum_by(np.concatenate(np.divmod(pairs, count)), np.tile(strength, 2), count) / np.sqrt(sizes)
        own = sum_by(block[block >= 0], system.diagonal[block >= 0], count) / sizes
        pull = np.sqrt(
            sum_by(block[block >= 0], self._gradient[block >= 0] ** 2, count)
        ) / self._surfaces.lengths(self.point)
        self._shift = np.append(np.maximum(np.nan_to_num(ties + pull) - own, 0), 0.0)[block]
        system.factor_regularized(self._shift)

    def _expand(self, oracle: core.Oracle, about: Floats, is_moving: Flags, is_exact: bool) -> None:
        """Makes a quadratic model the objective of the x-update."""
        system, is_free, (lower, upper) = self._system, self._structure.is_free, self._model.limits
        values, is_equality = oracle.values(about), (lower == upper) & (not is_exact)
        stiffness = BLOCKS.row_stiffness * is_equality
        weights = np.where(is_equality, stiffness * (values.sums[: oracle.rows] - lower), 0.0)
        weights[0] = 1
        derivatives = oracle.derivatives(values, weights)
        self._about, self._is_exact, self._shift = about, is_exact, np.zeros(system.chart.size)
        self._gradient = derivatives.adjoint[: len(about)][is_free]
        system.hessians = [
            core.Hessian(system.chart.layouts[0], derivatives, stiffness, np.ones(system.chart.size))
        ]
        system.is_free = None if is_moving is is_free else is_moving[is_free]
        system.assemble(is_exact)
        self._own_work += MODEL.derivative_work_per_partial * oracle.partials

    def _solve(self, pull: Floats | float = 0.0) -> Floats:
        point = self._about.copy()
        found = self._system.solve(pull - self._gradient, self._shift, self._is_exact, BLOCKS.accuracy)
        point[self._structure.is_free] += found.vector
        return point

    def _place(self, relaxed: Floats, is_chosen: Flags) -> Flags:
        """Projects the chosen blocks, and takes the variables in no block as they are.

        Returns the blocks that are placed for good. One that was squashed nearly flat may have come out as
        its own mirror image.
        """
        if not is_chosen.any():
            return is_chosen
        surfaces = self._surfaces
        stretched = self._stretched(np.where(surfaces.spread(is_chosen, True), relaxed, self.point))
        self.point = self._projected(stretched)
        is_squashed = (
            surfaces.lengths(stretched - self.point) > BLOCKS.most_distortion * self._structure.radii
        )
        return is_chosen & ~is_squashed if (is_chosen & ~is_squashed).any() else is_chosen

    def _stretched(self, point: Floats) -> Floats:
        """On a sphere about the origin, such as that of the rotations, only a point's direction counts."""
        factor = self._structure.radii / self._surfaces.lengths(point)
        return point * self._surfaces.spread(np.where(np.isfinite(factor), factor, 1.0), 1.0)

    def _projected(self, point: Floats) -> Floats:
        point, _, work = self._surfaces.project_from_anywhere(point)
        self._own_work += work
        return point

    def _record(self, relaxed: Floats, before: Floats, rho: float) -> None:
        variable = self._surfaces.variable
        record = {
            "objective": self._model.oracle.values(relaxed).sums[0],
            "primal_residual": np.linalg.norm((relaxed - self.point)[variable]),
            "dual_residual": rho * np.linalg.norm((self.point - before)[variable]),
            "rho": rho,
        }
        self.history.append([float(record[name]) for name in core.ADMM_COLUMNS])
        self._observer.poll(
            len(self.history), float(record["primal_residual"]), float(record["dual_residual"])
        )

"""A piece as its worker keeps it: set up once, and then asked only about its border."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import Oracle, never_stop
from ...core.arrays import Floats, Ints
from ...core.operations import LARGEST_VALUE
from ...core.polynomials import Polynomials
from ...core.records import amended
from ...execution.monitor import Observer
from ...model.problem import Problem
from ...model.variable import Variable
from ...reformulate.algebra.rows import add_rows, unit_rows
from ...reformulate.flatten import flatten
from ...reformulate.prepare import scaled
from ..local.candidate import Candidate, Origin
from ..local.solver import LocalSolver
from ..stopped import plain_start
from .barrier import Barrier, Errors, Model
from .options import CONSENSUS

_ORIGIN = Origin("consensus")


class Profile(NamedTuple):
    """What the coordinator needs to bring the pieces to one scale, and to start."""

    sizes: Floats
    values: Floats
    objective_scale: float  # 0 if it has none
    has_kinks: bool


class Reply(NamedTuple):
    values: Floats
    objective: float
    is_feasible: bool


class Piece:
    """It is not presolved, since its border must stay as it is."""

    _multipliers: Floats | None
    _barrier: Barrier | None

    def __init__(
        self,
        problem: Problem,
        border: Ints,
        tolerance: float,
        sizes: Floats | None = None,
        further: Polynomials | None = None,
    ) -> None:
        """`border` are variables of the problem. The hub is given their `sizes`.

        A subclass may give the objective `further` terms, a row for each.
        """
        original = flatten(problem)
        prepared = scaled(original, [])
        if sizes is not None:
            prepared.variable_scale[border] = sizes
            prepared = scaled(original, [], prepared.variable_scale)
        flat, count = prepared.flat, len(border)
        self._prepared, self._border, self._unit = prepared, border, prepared.variable_scale[border]
        # The objective gets a term in each variable of the border, and one in its square.
        terms = replace(unit_rows(np.tile(border, 2)), power=np.repeat([1, 2], count))
        terms = Polynomials.stack([terms, further] if further else [terms])
        self._rows = add_rows(flat.rows, terms, np.zeros(len(terms), dtype=np.int64))
        self._added = slice(flat.rows.row_start[1], self._rows.row_start[1])
        local = LocalSolver(prepared, tolerance).on_part(amended(flat, rows=self._rows), prepared.row_scale)
        self._local = amended(local, descent=None)
        start = np.nan_to_num(prepared.reduce_point(plain_start(problem)), posinf=0, neginf=0)
        self._point, self._multipliers = np.clip(start, *flat.bounds), None
        self._weight, self._barrier = 1.0, None
        self._is_stepping = False

    @property
    def profile(self) -> Profile:
        prepared = self._prepared
        scale = 1 / float(prepared.row_scale[0]) if prepared.flat.has_objective else 0.0
        return Profile(self._unit, self._point[self._border] * self._unit, scale, prepared.has_kinks)

    @property
    def barrier(self) -> Barrier:
        assert self._barrier is not None
        return self._barrier

    def solve_near(
        self, scale: float, target: Floats, price: Floats, rho: Floats, observer: Observer
    ) -> Reply:
        """Minimizes objective / scale + price * border + rho / 2 * (border - target)^2, warm."""
        self._take_iterate()
        self._is_stepping = False
        self._weight = 1 / (scale * float(self._prepared.row_scale[0]))
        added = np.concatenate([(price - rho * target) * self._unit, rho / 2 * self._unit**2]) / self._weight
        mu = None if self._multipliers is None else CONSENSUS.warm_mu / self._weight
        candidate = Candidate(self._point, _ORIGIN, multipliers=self._multipliers, mu=mu)
        local, own = self._with_terms(np.append(added, self._further_coefficients())), self._with_terms(0.0)
        attempt = local.finish(candidate, observer) if len(self._point) else None
        if (
            attempt is not None
            and np.isfinite(attempt.point).all()
            and np.isfinite(self._objective_at(attempt.point, own))
        ):
            self._point = attempt.point
            self._multipliers = attempt.multipliers if attempt.is_minimum else None
        objective, is_feasible = (
            self._objective_at(self._point, own),
            own.judge(self._point, _ORIGIN).feasible,
        )
        return Reply(self._point[self._border] * self._unit, objective * self._weight, is_feasible)

    def begin(self, mu: float, values: Floats | None, links: tuple[Ints, Ints] | None = None) -> None:
        """Starts the interior-point steps, with the hub's `values` on the border."""
        self._take_iterate()
        flat, local = self._prepared.flat, self._with_terms(0.0)
        compiled = local.compiled(never_stop)
        assert compiled is not None
        self._graph, self._coefficient = compiled.graph, local.flat.rows.coefficient
        variables, rows = self._graph.variables, self._graph.rows
        if self._barrier is None:
            bounds, limits = (
                (flat.lower[variables], flat.upper[variables]),
                np.array(flat.row_limits)[:, rows],
            )
            border, unit = np.searchsorted(variables, self._border), self._prepared.row_scale[rows]
            model = Model(
                self._oracle(compiled.oracle), bounds, (*limits,), unit, self._weight, border, self._unit
            )
            self._barrier = Barrier(model, local.tolerance, links)
        point = self._point.copy()
        if values is not None:
            point[self._border] = values / self._unit
        multipliers = np.zeros(len(rows)) if self._multipliers is None else self._multipliers[rows]
        self._barrier.begin(point[variables], multipliers, mu)
        self._is_stepping = True

    def advance(self, length: float, dual_length: float, mu: float, pull: Floats | None = None) -> Errors:
        self.barrier.take_step(length, dual_length, mu)
        return self.barrier.errors(pull)

    def solution(self) -> tuple[Floats, Floats, Floats]:
        """Returns its problem's point, multipliers and variables' sizes."""
        self._take_iterate()
        prepared = self._prepared
        known = np.full(len(self._rows), np.nan) if self._multipliers is None else self._multipliers
        multipliers = prepared.users_multipliers(known * prepared.row_scale / prepared.row_scale[0])
        return prepared.restore_point(self._point), multipliers, prepared.variable_scale

    def _further_coefficients(self) -> Floats:
        return np.zeros(0)

    def _objective_at(self, point: Floats, own: LocalSolver) -> float:
        return own.judge(point, _ORIGIN).objective

    def _oracle(self, compiled: Oracle) -> Oracle:
        return compiled

    def _take_iterate(self) -> None:
        if self._is_stepping and np.isfinite(symbols := self.barrier.point).all():
            self._point = self._graph.flat_point(symbols)
            self._multipliers = self._graph.flat_multipliers(
                self.barrier.multipliers, self._point, self._coefficient
            )

    def _with_terms(self, added: Floats | float) -> LocalSolver:
        coefficient, prepared = self._rows.coefficient.copy(), self._local.prepared
        coefficient[self._added] = added
        flat = amended(prepared.flat, rows=amended(self._rows, coefficient=coefficient))
        return self._local.refilled(amended(prepared, flat=flat))


def with_copies(problem: Problem, shared: Ints) -> Problem:
    """Appends a free variable for each shared symbol, and a row that makes the two equal."""
    size, count = problem.size, len(shared)

    def moved(table: Polynomials) -> Polynomials:
        return replace(table, symbol=table.symbol + count * (table.symbol >= size))

    copies = unit_rows(size + np.arange(count)).scale_rows(-np.ones(count))
    ties, added = add_rows(moved(unit_rows(shared)), copies, np.arange(count)), (0, count)
    values = problem.symbol_values(plain_start(problem))[shared]
    return replace(
        problem,
        variables=(*problem.variables, Variable("shared", (count,), size)),
        lower=np.pad(problem.lower, added, constant_values=-np.inf),
        upper=np.pad(problem.upper, added, constant_values=np.inf),
        start=np.append(problem.start, np.where(np.abs(values) < LARGEST_VALUE, values, 0.0)),
        integer=np.pad(problem.integer, added),
        definitions=moved(problem.definitions),
        objective=moved(problem.objective),
        constraints=Polynomials.stack([moved(problem.constraints), ties]),
        constraint_lower=np.pad(problem.constraint_lower, added),
        constraint_upper=np.pad(problem.constraint_upper, added),
        constraint_names=[""] * (len(problem.constraints) + count),
        named_definitions={},
        warm_start=None,
    )

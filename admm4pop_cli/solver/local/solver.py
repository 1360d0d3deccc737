"""The local method, bound to one prepared problem. Users know its work as the polish."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats
from ...core.operations import Operation
from ...core.records import amended
from ...execution.monitor import Observer
from ...execution.once import Once
from ...reformulate.flat.graph import Graph
from ...reformulate.flat.nodes import NO_ROW
from ...reformulate.flat.problem import FlatProblem
from ...reformulate.prepare import Prepared
from ..descent.run import Limits
from .by_descent import DescentSolver
from .candidate import Attempt, Candidate, Origin
from .log import IterationLog
from .moderation import Extremes, levels_off, moderated
from .options import LIMITS, LocalOptions


class _Compiled(NamedTuple):
    graph: Graph
    oracle: core.Oracle


def row_tolerance(feasibility_tol: float) -> float:
    wanted = LIMITS.share_of_feasibility_tol * feasibility_tol
    return max(min(wanted, LIMITS.loosest_tolerance), LIMITS.tightest_tolerance)


class LocalSolver:
    """Threads may share it, and it can be sent to a worker."""

    def __init__(self, prepared: Prepared, feasibility_tol: float) -> None:
        self.prepared, self.flat, self.feasibility_tol = prepared, prepared.flat, feasibility_tol
        self.has_integers = bool(self.flat.integer.any())
        self.tolerance = row_tolerance(feasibility_tol)
        self._objective_unit = min(float(prepared.row_scale[0]), 1.0)
        self.descent = DescentSolver.if_suited(prepared)  # it then comes before the interior-point method
        if self.descent and self.descent.form.is_sum_of_squares:
            self._objective_unit = min(self._objective_unit, LIMITS.unit_of_squares)
        self._extremes = None if self.flat.nodes.are_polynomial else Extremes(prepared)
        self._compiled: Once[_Compiled] = Once()
        self._compiled_with_node_rows: Once[_Compiled] = Once()
        self._with_own_numbers: _Compiled | None = None  # the latest, since every start asks for it

    def refilled(self, prepared: Prepared) -> "LocalSolver":
        """Returns a solver for a problem with the same terms and scaling. The two share one analysis."""
        return amended(
            self,
            prepared=prepared,
            flat=prepared.flat,
            descent=self.descent and self.descent.refilled(prepared),
            _with_own_numbers=None,
        )

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_with_own_numbers": None}

    def on_part(self, flat: FlatProblem, row_scale: Floats) -> "LocalSolver":
        """Returns a solver for some of the rows and variables, whose points cannot be restored."""
        part = amended(self.prepared, flat=flat, row_scale=row_scale, all_terms=None)
        return amended(LocalSolver(part, self.feasibility_tol), _extremes=None)

    def finish(self, candidate: Candidate, observer: Observer) -> Attempt:
        bounds = candidate.bounds or self.with_integers_fixed(candidate.point)
        if (options := candidate.options) is None:
            return self.judge(np.clip(candidate.point, *bounds), candidate.origin)
        if (self.has_integers or not self.flat.size) and (bounds[0] == bounds[1]).all():
            attempt = self._with_nothing_to_move(bounds[0], candidate.origin)
        elif descended := self._descend(candidate, options, bounds, observer):
            attempt = descended
        else:
            attempt = self._solve(candidate, options, bounds, observer)
            if self._extremes is not None:
                attempt = self._away_from_extremes(attempt, candidate, bounds, observer)
            if self._is_at_edge_of_domain(attempt) and self._may_be_on_cone(attempt):
                # A root has no slope at zero, and its row would pass the top of a cone for a minimum.
                nudge = LIMITS.nudge * np.random.default_rng(0).standard_normal(self.flat.size)
                nudged = candidate._replace(point=np.clip(candidate.point + nudge, *bounds), multipliers=None)
                attempt = self._solve(nudged, options, bounds, observer)
            if self._is_at_edge_of_domain(attempt):
                options = replace(options, has_node_rows=True)
                if np.isfinite(attempt.point).all():
                    candidate = candidate._replace(point=attempt.point, multipliers=None)
                lifted = self._solve(candidate, options, bounds, observer)
                work = attempt.work + lifted.work
                attempt = attempt if attempt.feasible and not lifted.is_minimum else lifted
                attempt.work = work
        if candidate.is_cut_short:
            attempt.end = "stopped"
        return attempt

    def compiled(self, poll: core.Poll, has_node_rows: bool = False) -> _Compiled | None:
        """Returns the graph and its oracle with this problem's numbers, or None after a stop."""
        if self._with_own_numbers is not None and not has_node_rows:
            return self._with_own_numbers
        flat, rows = self.flat, self.prepared.all_terms or self.flat.rows
        has_node_rows &= len(flat.nodes.symbol) > 0

        def analysed() -> _Compiled | None:
            nodes = flat.nodes.where(flat.nodes.row == NO_ROW) if has_node_rows else flat.nodes
            graph, table = Graph.for_factoring(amended(flat, rows=rows, nodes=nodes))
            oracle = core.Oracle.analyse(table, graph.operations, len(graph.variables), poll)
            return oracle and _Compiled(graph, oracle)

        found = (self._compiled_with_node_rows if has_node_rows else self._compiled).get(analysed)
        if found is not None and found.oracle.coefficient is not rows.coefficient:
            numbers = found.graph.numbers(rows.coefficient, flat.row_lower)
            found = _Compiled(found.graph, found.oracle.with_numbers(*numbers))
        if not has_node_rows:
            self._with_own_numbers = found
        return found

    def computes_all_nodes(self, poll: core.Poll) -> bool:
        """Whether it reads only the user's variables of a start."""
        if self.descent or self.has_integers or self.prepared.has_kinks or not (found := self.compiled(poll)):
            return False
        return len(found.graph.nodes.symbol) == len(self.flat.nodes.symbol) > 0

    def _away_from_extremes(
        self, first: Attempt, candidate: Candidate, bounds: Bounds, observer: Observer
    ) -> Attempt:
        """Runs again if the first run began without a value, or ended where a function is flat or huge."""
        if first.end in ("stopped", "cut_off") or (moderate := self._moderate_point(first)) is None:
            return first
        start = np.clip(np.nan_to_num(self.prepared.reduce_point(moderate)), *bounds)
        second = self._solve(
            candidate._replace(point=start, multipliers=None), LocalOptions(), bounds, observer
        )
        is_lower = second.feasible and second.objective < self.cutoff(first.objective)
        is_as_good = second.is_minimum and self.cutoff(second.objective) <= first.objective
        chosen = second if not first.feasible or is_lower or (is_as_good and not first.is_minimum) else first
        chosen = replace(chosen, work=first.work + second.work)
        if chosen.is_minimum and (moderate := self._moderate_point(chosen)) is not None:
            problem, point = self.prepared.original.problem, self.prepared.restore_point(chosen.point)
            if levels_off(problem, point, moderate, self.feasibility_tol):
                return replace(chosen, end="diverged", drifts=True)
        return chosen

    def _moderate_point(self, end: Attempt) -> Floats | None:
        """Returns a point of the user's problem, unless the end is moderate itself."""
        if self._extremes is None or not self._extremes.may_hold(end):
            return None
        point = self.prepared.restore_point(np.nan_to_num(end.point, posinf=0, neginf=0))
        return moderated(self.prepared.original.problem, point, is_stuck=not end.feasible)

    def _is_at_edge_of_domain(self, attempt: Attempt) -> bool:
        """Whether it began where a function has no value, or got stuck where a root's base is zero.

        Derivatives say nothing there, but the nodes' polynomial rows still do.
        """
        nodes = self.flat.nodes
        if attempt.end not in ("stalled", "diverged", "locally_infeasible") or nodes.is_sum.all():
            return False
        has_value = math.isfinite(attempt.objective + attempt.violation)
        is_root = (nodes.kind == Operation.ROOT) | (nodes.kind == Operation.POWER)
        bases = attempt.point[nodes.argument[is_root & (nodes.parameter > 0)]]
        is_stuck = attempt.end != "diverged" and bool((bases < LIMITS.zero_base).any())
        has_roots = bool((nodes.kind == Operation.ROOT).any())
        return is_stuck or (has_roots and not has_value and len(attempt.trace) == 1)

    def _may_be_on_cone(self, attempt: Attempt) -> bool:
        """Whether it could not move from a start at which everything has a value."""
        return len(attempt.trace) == 1 and math.isfinite(attempt.objective + attempt.violation)

    def most_work(self, flops: float) -> float:
        """Limits the work of one run, whose factorizations each take `flops`."""
        terms = len(self.flat.rows.coefficient)
        return LIMITS.most_work + LIMITS.most_work_per_term * terms + LIMITS.most_work_per_flop * flops

    def judge(self, point: Floats, origin: Origin) -> Attempt:
        """The point as it stands."""
        flat, point = self.flat, self.flat.nodes.curves.followed(point)
        rows = core.measure_rows(flat.rows, point, flat.row_limits, flat.integer, self.prepared.row_scale)
        return Attempt(point, origin, rows.sums[0], rows.worst_relative / self.feasibility_tol)

    def with_integers_fixed(self, point: Floats) -> Bounds:
        flat = self.flat
        if not self.has_integers:
            return flat.bounds
        whole = np.clip(np.rint(point), *flat.bounds)
        return np.where(flat.integer, whole, flat.lower), np.where(flat.integer, whole, flat.upper)

    def objective_size(self, objective: float) -> float:
        """What a change in the objective is measured against: the user's 1, or the objective if larger."""
        return max(self._objective_unit, abs(objective))

    def least_gain(self, objective: float) -> float:
        """By how much another objective must differ from this one to count as different."""
        return LIMITS.same_objective * self.objective_size(objective)

    def cutoff(self, record: float) -> float:
        """What an objective must stay below, to beat the record."""
        return record - self.least_gain(record) if record < math.inf else math.inf

    def _with_nothing_to_move(self, point: Floats, origin: Origin) -> Attempt:
        attempt = self.judge(point, origin)
        attempt.end = "converged" if attempt.feasible else "locally_infeasible"
        attempt.multipliers = np.zeros(len(self.flat.rows))
        return attempt

    def _descend(
        self, candidate: Candidate, options: LocalOptions, bounds: Bounds, observer: Observer
    ) -> Attempt | None:
        """Returns None where the interior-point method is to run instead."""
        if self.descent is None or (model := self.descent.model(observer)) is None:
            return None
        limits = Limits(options.tolerance or self.tolerance, candidate.crawl_cutoff, self.most_work(0))
        found = self.descent.solve(candidate, options, bounds, limits, observer)
        # Steps along a block pay no heed to its bounds. A point that they cut off is no minimum.
        point = np.clip(found.point if found else candidate.point, *bounds)
        attempt = replace(self.judge(point, candidate.origin), end="stalled", work=found.work if found else 0)
        if found and np.abs(point - found.point).max() <= self.tolerance:
            attempt = replace(found, point=point, violation=attempt.violation)
            if attempt.feasible and attempt.end != "stalled":
                return attempt
        if model.structure.chart.flops > LIMITS.most_flops_after_descent or observer.should_stop():
            return attempt
        again = self._solve(candidate._replace(point=point), options, bounds, observer)
        is_as_good = again.feasible and self.cutoff(again.objective) <= attempt.objective
        return replace(
            again if is_as_good or not attempt.feasible else attempt, work=attempt.work + again.work
        )

    def _solve(
        self, candidate: Candidate, options: LocalOptions, bounds: Bounds, observer: Observer
    ) -> Attempt:
        flat, poll = self.flat, observer.poll
        compiled = self.compiled(poll, options.has_node_rows)
        if compiled is None:
            attempt = self.judge(np.clip(candidate.point, *bounds), candidate.origin)
            attempt.end = "stopped"
            return attempt
        trace = np.empty((options.most_iterations + 1, len(core.INTERIOR_COLUMNS)))
        log = observer.log and IterationLog(
            "interior point", observer, candidate, trace, self.prepared.objective_scale
        )
        graph, oracle = compiled
        variables, rows = graph.chosen
        start, multipliers = candidate.point[variables], candidate.multipliers
        warm_mu = None if multipliers is None else candidate.mu
        run = core.interior_point(
            oracle,
            start,
            (bounds[0][variables], bounds[1][variables]),
            (flat.row_lower[rows], flat.row_upper[rows]),
            log.poll if log else poll,
            scale=np.maximum(np.abs(start), options.least_scale),
            row_unit=self.prepared.row_scale[rows],
            first_multipliers=None if multipliers is None or warm_mu is None else multipliers[rows],
            first_mu=options.first_mu if warm_mu is None else warm_mu,
            first_penalty=options.first_penalty,
            tolerance=options.tolerance or self.tolerance,
            stationarity=options.stationarity,
            cutoff=candidate.cutoff,
            crawl_cutoff=candidate.crawl_cutoff,
            most_work=min(self.most_work(oracle.flops), candidate.most_work),
            overrides=options.overrides,
            trace=trace,
            seconds=observer.seconds_left(),
            threads=observer.threads,
        )
        if log:
            log.close(run.iterations, run.end)
        point, terms = graph.flat_point(run.point), self.prepared.all_terms or flat.rows
        return Attempt(
            point,
            candidate.origin,
            run.objective,
            run.violation / self.feasibility_tol,
            end=run.end,
            multipliers=graph.flat_multipliers(run.multipliers, point, terms.coefficient),
            mu=run.mu,
            work=run.work,
            is_well_conditioned=run.is_well_conditioned,
            trace=trace[: run.iterations + 1].copy(),
        )

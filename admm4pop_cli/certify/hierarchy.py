"""From the cheapest proof to the dearest, until the gap is closed or the budget is spent."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..reformulate.flat.convexity import Convexity, find_convexity
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .branching import PseudocostRule, widest_spread
from .budget import Budget, OutOfTime
from .certificate import Caveat, Certificate, Incumbent, Method
from .convex import convex_certificate
from .distances import with_differences
from .duality import ROUNDING
from .envelopes import with_envelopes
from .linear import fits_linear_relaxation
from .plans import LARGEST_SIDE, LEAST_WORK_PER_VARIABLE, Plan, Planner, lowest_order
from .relaxation import relax_and_bound
from .row_products import with_row_products
from .steps import (
    LOCAL_SOLVE_WORK,
    LinearBound,
    MomentBound,
    Propagation,
    StartAtWholePoints,
    StartNowAndThen,
    Tightening,
)
from .tightening import Tightener, curved_variables
from .tree import BranchingRule, Node, NodeProcessor, Tree

DEFAULT_WORK = 15.0
FIXED_ORDER_WORK = 300.0
"""Estimated seconds. Whoever names an order is prepared to wait for it."""

TIGHTENING_WORK = 2.0
TIGHTENING_ROUNDS = 8
LINEAR_SHARE = 0.2  # of the work, for branching on linear bounds before the moment relaxation has its turn
LEAST_WORK_TO_MATCH = 0.5  # before a dearer moment relaxation, the linear tree gets as much work
WORK_BEFORE_MOMENT_TREE = 1.0  # for the linear tree, whose nodes are far quicker
MOST_OPEN_ENTRIES = 50_000_000  # variables in all open nodes of the linear tree, which take about 1 GB
FEWEST_NODES = 40
EXTRA_ORDERS = 1  # above the lowest; higher ones gained no certificate
CLOSED = 0.9  # of the tolerance; the rest is for rounding on the way back to the user's units
PRUNED = 0.5  # of the tolerance; a node whose bound is that close to the incumbent is dropped

TIGHTENING_PER_RELAXATION, LEAST_TIGHTENING = 3, 0.1  # the work on a node's box, beside that on its moments
FIRST_REVIEW, SLOWEST_NARROWING = 1.0, 0.6
"""After the first estimated second of branching, each doubling of work has to shrink the gap this far."""


def find_bound(
    flat: FlatProblem, box: Box, incumbent: Incumbent, order: int | None, budget: Budget
) -> tuple[Certificate, str]:
    """The best bound over `box`, and what kept it from being better. `order` fixes the relaxation."""
    if incumbent.value < math.inf and not flat.has_objective:
        constant = float(flat.rows.coefficient[: flat.rows.row_start[1]].sum())
        return Certificate(min(incumbent.value, constant - ROUNDING * abs(constant)), "presolve"), ""
    hierarchy = _Hierarchy(flat, box, incumbent, budget)
    try:
        hierarchy.climb(order)
    except OutOfTime:
        hierarchy.obstacle = "out of time"
    except (OverflowError, FloatingPointError, MemoryError, OSError, np.linalg.LinAlgError) as error:
        hierarchy.obstacle = f"the relaxation failed ({str(error) or type(error).__name__})"
    return hierarchy.best, hierarchy.obstacle


class _Hierarchy:
    """`best` is valid at every moment, so an interrupt loses nothing."""

    def __init__(self, flat: FlatProblem, box: Box, incumbent: Incumbent, budget: Budget) -> None:
        self.obstacle = ""
        self._flat, self._box, self._incumbent, self._budget = flat, box, incumbent, budget
        self._cutoff: float | None = None
        self._is_box_proved = True
        self._tried: list[Plan] = []
        self._linear_tree: Tree | None = None
        self._certificates: list[Certificate] = []

    @property
    def best(self) -> Certificate:
        standing = list(filter(self._is_credible, self._certificates))
        closing = [found for found in standing if found.is_within(CLOSED, self._incumbent)]
        if closing:
            return max(reversed(closing), key=lambda found: found.rigorous)
        return max(standing, key=lambda found: found.bound, default=Certificate())

    def climb(self, order: int | None) -> None:
        self._budget.seconds_left()
        if self._incumbent.value < math.inf and (convexity := find_convexity(self._flat)):
            self._use_convexity(convexity)
        if self._closed:
            return
        size, terms = self._flat.size, len(self._flat.rows.coefficient)
        if size * LEAST_WORK_PER_VARIABLE > self._budget.work or not fits_linear_relaxation(self._flat):
            self.obstacle = f"{size:,} variables in {terms:,} terms are too large a problem to relax"
        elif order is None:
            suits_linear = self._suits_linear_bounds
            if suits_linear:
                self._branch_on_linear_bounds(LINEAR_SHARE * self._budget.work)
            self._raise_order()
            if not suits_linear:
                self._branch_on_linear_bounds(min(WORK_BEFORE_MOMENT_TREE, LINEAR_SHARE * self._budget.work))
            self._branch_on_moments()
            if self._budget.ends_by_clock:
                self._branch_on_linear_bounds(math.inf)
            else:
                self._branch_on_linear_bounds(self._budget.work, must_narrow=not suits_linear)
        elif plans := self._affordable(order):
            self._tighten()
            self._solve(plans[-1])
        if self.best.bound == -math.inf and not self._box.bounded[self._flat.is_on_curve].all():
            self.obstacle = "a function's argument or value has no bound"

    @property
    def _closed(self) -> bool:
        return self.best.is_within(CLOSED, self._incumbent)

    @property
    def _suits_linear_bounds(self) -> bool:
        """Moments are no better for a curve, and products with a binary are exact without them."""
        return bool(self._flat.integer.any()) or not self._flat.nodes.are_polynomial

    @property
    def _is_lost_in_rounding(self) -> bool:
        """Whether the objective's terms cancel so far that no linear bound could close the gap."""
        terms = self._flat.rows.term_values(self._incumbent.point)[: self._flat.rows.row_start[1]]
        return bool(0 < PRUNED * self._incumbent.tolerance < ROUNDING * np.abs(terms).sum())

    def _use_convexity(self, convexity: Convexity) -> None:
        """Tangents prove nothing over an open box, and tightening may close it."""
        self._keep(convex_certificate(self._flat, convexity, self._box, self._incumbent, self._budget))
        if self.best.caveat == "box" and self._closed:
            self._tighten()
            self._keep(convex_certificate(self._flat, convexity, self._box, self._incumbent, self._budget))

    def _raise_order(self) -> None:
        lowest = lowest_order(self._flat)
        for order in range(lowest, lowest + EXTRA_ORDERS + 1):
            self._tighten()
            plans = [] if self._closed else self._affordable(order)
            if not plans:
                return
            # A weaker plan is worth a try only when it saves much.
            for plan, stronger in itertools.zip_longest(plans, plans[1:]):
                worthwhile = stronger is None or stronger.work > 4 * plan.work
                if worthwhile and plan.work > LEAST_WORK_TO_MATCH and plan.choose_solver(self._allowance):
                    self._branch_on_linear_bounds(plan.work, is_free=True)
                if worthwhile and not self._closed:
                    self._solve(plan)

    @property
    def _allowance(self) -> float:
        """The first relaxation gives the most. Each later one leaves the greater part for what follows."""
        return self._budget.work / (4 if self._tried else 1)

    def _affordable(self, order: int) -> list[Plan]:
        plans = Planner(with_envelopes(self._flat, self._box, self._incumbent.point), self._box).plans(order)
        affordable = [plan for plan in plans if plan.choose_solver(self._allowance)]
        if not affordable:
            self.obstacle = _too_large(order, plans)
        return affordable

    def _tighten(self) -> None:
        """From here on the box holds only the points that are no worse than the incumbent."""
        if self._cutoff is None or self._incumbent.value < self._cutoff - self._incumbent.tolerance:
            self._cutoff = self._incumbent.value
            allowed = min(TIGHTENING_WORK, self._budget.work)
            tightener = Tightener(self._flat, self._cutoff, self._budget)
            tightened = tightener.tighten(self._box, self._incumbent.point, TIGHTENING_ROUNDS, allowed)
            self._box = tightened.box
            self._is_box_proved &= tightened.is_box_proved
            caveat: Caveat | None = None if tightened.is_bound_proved else "box"
            self._keep(Certificate(min(tightened.bound, self._cutoff), "linear relaxation", None, caveat))

    def _solve(self, plan: Plan) -> None:
        choice = plan.choose_solver(self._allowance)
        if choice is None:
            self.obstacle = _too_large(plan.order, [plan])
            return
        self._tried.append(plan)
        relaxed = relax_and_bound(self._flat, self._box, self._incumbent.point, plan, choice, self._budget)
        self._keep(
            Certificate(relaxed.bound, "moment relaxation", plan.order, None if relaxed.rigorous else "box")
        )
        failed = relaxed.bound == -math.inf
        self.obstacle = f"order {plan.order} {'gave no usable certificate' if failed else 'left a gap'}"
        if relaxed.mean is not None and not self._closed:
            self._incumbent.try_start(relaxed.mean)

    def _branching_plan(self) -> Plan | None:
        plans = [plan for plan in self._tried if plan.order == self._tried[0].order]
        cheap = [plan for plan in plans if plan.work * FEWEST_NODES <= DEFAULT_WORK]
        return cheap[-1] if cheap else None

    def _branch_on_moments(self) -> None:
        """A relaxation is tighter on a smaller box. This goes on until the gap closes or stops narrowing."""
        flat, incumbent, budget, plan = self._flat, self._incumbent, self._budget, self._branching_plan()
        if plan is None or self._closed:
            return
        tree = self._new_tree(
            Node(self._box, incumbent.point),
            partial(widest_spread, flat, self._box, curved_variables(flat) & self._box.bounded),
            Tightening(flat, TIGHTENING_PER_RELAXATION * plan.work + LEAST_TIGHTENING, budget, incumbent),
            MomentBound(flat, plan, incumbent, budget),
            StartNowAndThen(plan.work, incumbent, budget),
        )
        review = _Review(tree, budget)
        while tree.can_close and plan.choose_solver(budget.work) and review.is_passed():
            tree.visit()
            self._keep_bound_of(tree, "branching", plan.order)

    def _branch_on_linear_bounds(
        self, allowed: float, must_narrow: bool = False, is_free: bool = False
    ) -> None:
        """A second call resumes the tree. Work that `is_free` is not taken from that for the other steps."""
        budget, before = self._budget, self._budget.work
        method: Method = "integer branching" if self._flat.integer.any() else "branching"
        if not self._closed:
            self._tighten()
        if self._closed or (self._is_lost_in_rounding and not self._suits_linear_bounds):
            return
        tree = self._linear_tree = self._linear_tree or self._new_linear_tree()
        self._keep_bound_of(tree, method, None)
        reserve, review = budget.work - allowed, _Review(tree, budget)
        while tree.can_close and budget.work > reserve and (not must_narrow or review.is_passed()):
            if tree.open_count * self._flat.size > MOST_OPEN_ENTRIES:
                break
            tree.visit()
            self._keep_bound_of(tree, method, None)
        if is_free:
            budget.work = before

    def _new_linear_tree(self) -> Tree:
        incumbent, budget = self._incumbent, self._budget
        flat, box, point = with_differences(self._flat, self._box, incumbent.point)
        flat, root = with_row_products(flat, box), Node(box, point)
        if flat is not self._flat:
            root = Tightening(flat, TIGHTENING_WORK, budget)(root, incumbent.value)
        rule = PseudocostRule(flat, root.box, Propagation(flat), LinearBound(flat, budget))
        start: NodeProcessor = StartNowAndThen(LOCAL_SOLVE_WORK, incumbent, budget)
        if flat.integer.any():
            start = StartAtWholePoints(flat, incumbent, budget)
        return self._new_tree(root, rule.split, rule.bound, start)

    def _new_tree(self, root: Node, rule: BranchingRule, *steps: NodeProcessor) -> Tree:
        best = self._incumbent
        return Tree(root, steps, rule, lambda: best.value - PRUNED * best.tolerance)

    def _keep_bound_of(self, tree: Tree, method: Method, order: int | None) -> None:
        """It replaces the tree's earlier bounds, except a rigorous one that it is not."""
        is_rigorous = tree.is_proved and self._is_box_proved
        self._certificates = [
            old
            for old in self._certificates
            if (old.method, old.order) != (method, order) or old.rigorous > is_rigorous
        ]
        self._keep(Certificate(tree.bound, method, order, None if tree.is_proved else "box"))
        self._budget.report(self.best.bound)

    def _keep(self, certificate: Certificate) -> None:
        """The box lacks the points above the incumbent, so a bound on it says no more than that."""
        if certificate.bound > -math.inf and self._is_credible(certificate):
            bound = min(certificate.bound, self._incumbent.value)
            caveat = certificate.caveat if self._is_box_proved else "box"
            self._certificates.append(replace(certificate, bound=bound, caveat=caveat))

    def _is_credible(self, certificate: Certificate) -> bool:
        """A feasible point below a numerical bound refutes it."""
        return certificate.rigorous or certificate.bound <= self._incumbent.value + self._incumbent.tolerance


class _Review:
    """Says whether a tree's gap still narrows fast enough to go on."""

    def __init__(self, tree: Tree, budget: Budget) -> None:
        self._tree, self._budget, self._began = tree, budget, budget.work
        self._gap, self._due = math.inf, FIRST_REVIEW

    def is_passed(self) -> bool:
        if self._began - self._budget.work < self._due:
            return True
        earlier, self._gap, self._due = self._gap, self._tree.cutoff - self._tree.bound, 2 * self._due
        return self._due == 2 * FIRST_REVIEW or self._gap < SLOWEST_NARROWING * earlier


def _too_large(order: int, plans: list[Plan]) -> str:
    return f"order {order} is too large, with {_describe_size(plans)}"


def _describe_size(plans: list[Plan]) -> str:
    if not plans:
        return f"a moment matrix of more than {LARGEST_SIDE} rows"
    plan = min(plans, key=lambda plan: plan.work)
    if len(plan.cliques) == 1:
        return f"a moment matrix of {plan.side} rows"
    return f"{len(plan.cliques):,} moment matrices of up to {plan.side} rows"

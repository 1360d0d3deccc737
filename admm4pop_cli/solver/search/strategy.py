"""Which methods suit a problem, by what their steps cost. docs/solver.md has the table."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import core
from ...certify.linear import fits_linear_relaxation
from ...core.arrays import lengths_of
from ...execution.monitor import Monitor
from ...model.settings import Settings
from ...reformulate.flat.convexity import is_convex_but_for_integers
from ...reformulate.flat.least_squares import LEAST_DENSE_VARIABLES, MANY_VARIABLES
from ...reformulate.flat.problem import FlatProblem
from ...reformulate.lifting.dimensions import inner_products
from ..admm.options import (
    ALONE,
    ANNEALING,
    BRIEF,
    LONE_ANNEALING,
    LONG_ANNEALING,
    TINY_ANNEALING,
    AdmmOptions,
)
from ..local.by_descent import DescentSolver
from ..local.solver import LocalSolver
from .options import STOPPING, STRATEGY, Patience


@dataclass(frozen=True)
class Strategy:
    proposers: tuple[str, ...]  # the first takes the first batch
    admm: AdmmOptions
    lanes: int  # starts in a batch
    takes_linear_steps: bool = False  # to finish a candidate
    trial: AdmmOptions | None = None  # a shorter run, which will do for a lone start if its lanes agree
    gain_memory: float = 1.0  # the share of its credit that an earlier gain keeps at each later one
    lead: float = 0.0  # the work that the first proposer does before any other has a turn
    lone_admm: AdmmOptions | None = None  # a run in one lane that takes the first start, whoever else leads
    patience: Patience | None = None  # where starts are too costly for the usual rule

    @property
    def opening(self) -> str:
        """The proposer of the first start."""
        return "admm" if self.lone_admm else self.proposers[0]

    @property
    def has_second_descent(self) -> bool:
        """Some proposers only ever work from the best point, and can get stuck with it."""
        return not {"relaxation", "chains"}.isdisjoint(self.proposers)


def problem_size(local: LocalSolver) -> int:
    """An iteration of ADMM costs about in proportion."""
    return local.flat.size + len(local.flat.rows) + len(local.flat.rows.symbol)


def choose_strategy(local: LocalSolver, settings: Settings, monitor: Monitor, is_convex: bool) -> Strategy:
    size = problem_size(local)
    lanes = core.LANES if size <= STRATEGY.most_size_in_lanes else 1
    if settings.no_polish:
        return Strategy(("admm",), ALONE, lanes)
    if local.has_integers:
        return _for_integers(local.flat, lanes)
    wants_admm, is_small = settings.wants_admm, size <= STRATEGY.small_size
    if local.descent:
        return _for_descent(local.descent, wants_admm, lanes, monitor)
    if is_convex:
        return Strategy(("admm", "raw") if wants_admm else ("raw",), BRIEF, lanes)
    flops = 0.0 if is_small else _flops_with_curved_rows(local, monitor)
    if flops >= STRATEGY.costly_flops_per_size * size:
        lead = STRATEGY.barrier_work_per_flop * flops
        lone = LONG_ANNEALING if size > STRATEGY.most_size_to_screen_first_start else None
        return Strategy(
            ("admm", "raw"), LONG_ANNEALING, core.LANES, takes_linear_steps=True, lead=lead, lone_admm=lone
        )
    if is_small and not (local.flat.nodes.are_polynomial or wants_admm):
        # A projection on a curve costs as much as an iteration of the polish, and finds no better basins.
        return Strategy(("raw", "admm"), TINY_ANNEALING, lanes, lead=STRATEGY.lead_with_functions)
    if size <= STRATEGY.tiny_size:
        return Strategy(("admm", "raw"), TINY_ANNEALING, lanes)
    if is_small:
        return Strategy(("admm", "raw"), ANNEALING, lanes, trial=TINY_ANNEALING)
    if wants_admm:
        return Strategy(("admm", "raw"), BRIEF, lanes)
    is_opened_by_admm = settings.starts is not None and lanes > 1 and not local.prepared.has_start
    lone_admm = LONE_ANNEALING if is_opened_by_admm else None
    if local.flat.size >= MANY_VARIABLES:
        return Strategy(
            ("raw", "admm"), ANNEALING, 1, lone_admm=lone_admm, patience=STOPPING.with_many_variables
        )
    return Strategy(("raw", "admm"), ANNEALING, lanes, lone_admm=lone_admm)


def _for_descent(descent: DescentSolver, wants_admm: bool, lanes: int, monitor: Monitor) -> Strategy:
    """An opening forgets its start, so its ends agree. That is trusted only where it suits the problem."""
    flat, form, opening = descent.flat, descent.form, _opening_of(descent)
    first = ("admm", opening) if wants_admm and opening != "blocks" else (opening,)
    is_trusted = form.is_plain
    if opening == "blocks" and (model := descent.model(monitor.observer)):
        are_spheres = bool(np.isfinite(model.structure.radii).all())
        is_trusted = are_spheres and (form.is_plain or form.is_sum_of_squares)
    is_costly = form.variable_count >= LEAST_DENSE_VARIABLES
    if not (is_trusted and (is_costly or opening == "dimensions")):  # no other start gets out of a fold
        proposers = tuple(dict.fromkeys((*first, *(["admm"] if lanes > 1 else []), "raw")))
        return Strategy(proposers, ANNEALING, lanes, patience=STOPPING.for_descent if is_costly else None)
    has_signs = np.count_nonzero((flat.lower == 0) | (flat.upper == 0)) >= STRATEGY.many_signs
    patience = STOPPING.with_signed_factors if opening == "ridge" and has_signs else STOPPING.for_descent
    return Strategy(first, BRIEF, 1, patience=patience)


def _opening_of(descent: DescentSolver) -> str:
    flat, form = descent.flat, descent.form
    if form.blocks.block_count:
        return "blocks"
    products = inner_products(flat, form.is_linear) & np.isin(flat.rows.term_row, form.nodes.row)
    if not (products.any() and form.has_few_rows):  # a ridge would only fight the rows
        return "raw"
    has_distances = (lengths_of(flat.rows.term_start)[products] == 1).any()  # which are squares, and fold
    return "dimensions" if has_distances else "ridge"


def _for_integers(flat: FlatProblem, lanes: int) -> Strategy:
    trees: tuple[str, ...] = ("relaxation", "restriction") if fits_linear_relaxation(flat) else ()
    if flat.rows.term_degree.max(initial=0) <= 1:
        trees = trees[:1]
    strategy = partial(Strategy, admm=BRIEF, lanes=lanes, gain_memory=STRATEGY.gain_memory_with_integers)
    if not flat.integer.all():
        strategy = partial(strategy, admm=ANNEALING)  # its points round better than those of a brief run
        is_large = len(flat.rows.symbol) > STRATEGY.most_factors_for_dives_first
        if trees and is_large and not is_convex_but_for_integers(flat):
            return strategy((*trees, "admm"), lanes=min(lanes, 2))
        return strategy(("admm", *trees), lead=STRATEGY.lead_before_trees)
    widest = (flat.upper - flat.lower).max()
    if len(flat.rows) == 1 and widest == 1:
        # Annealing cannot cross the high barriers that a penalty makes, and the tabu search can.
        is_quadratic = flat.rows.term_degree.max() <= 2 and not flat.lower.any()
        return strategy(("annealing", "tabu") if is_quadratic else ("tabu",), lead=STRATEGY.lead_of_walks)
    if widest > STRATEGY.widest_range_for_steps:
        return strategy(("admm", "tabu"))
    # The relaxation of a product of binaries says little, and has a column and three rows for each.
    is_dense = np.count_nonzero(flat.rows.term_degree > 1) > STRATEGY.most_products_per_variable * flat.size
    return strategy(
        ("tabu", *(["chains"] if len(flat.rows) > 1 else []), "admm", *([] if is_dense else trees)),
        lanes=1 if widest == 1 else lanes,
        lead=STRATEGY.lead_of_walks + STRATEGY.lead_of_walks_per_factor * len(flat.rows.symbol),
    )


def _flops_with_curved_rows(local: LocalSolver, monitor: Monitor) -> float:
    """Counts the flops of one factor, or 0 where linear steps are of no use.

    Linear rows need few factors, and linear steps cannot follow a function.
    """
    compiled = local.compiled(monitor.poll)
    if compiled is None or local.flat.has_linear_constraints or not local.flat.nodes.are_polynomial:
        return 0.0
    return compiled.oracle.flops

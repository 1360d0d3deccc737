"""Whether a point at which the descent has settled is a minimum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...execution.monitor import Observer
from .marquardt import Marquardt
from .options import CURVATURE
from .systems import NewtonSystem


class Examination(NamedTuple):
    better: Floats | None = None  # a point that is lower
    is_decided: bool = True
    is_well_conditioned: bool = False
    is_global: bool = False  # by a test in floating point, which is no proof


def examine(descent: Marquardt, observer: Observer) -> Examination:
    excess = descent.now.values.sums[0] - descent.merit.model.least_objective
    if excess <= descent.linearized.rounding or _has_convex_lagrangian(descent, observer):
        return Examination(is_global=True)
    return _probe(descent)


def _has_convex_lagrangian(descent: Marquardt, observer: Observer) -> bool:
    """The point then minimizes the Lagrangian of a quadratic problem, so no feasible one is lower."""
    model = descent.merit.model
    if not (model.has_blocks and model.structure.form.is_quadratic.all() and descent.chart.is_factored_whole):
        return False
    chart = model.structure.chart_of_free(observer.poll)
    if not chart.is_factored_whole:
        return False
    system, basis = NewtonSystem(chart, model.threads, observer), np.ones(chart.size)
    # Only an equality's penalty is a quadratic everywhere. One on a curved row is not even that.
    system.hessians = [
        hessian._replace(layout=layout, basis=basis, stiffness=0 * hessian.stiffness)
        for hessian, layout in zip(descent.linearized.hessians, chart.layouts, strict=True)
    ]
    system.assemble(is_exact=True)
    margin = CURVATURE.convexity_margin * np.where(
        system.diagonal, np.abs(system.diagonal), system.usual_curvature
    )
    is_convex = not chart.leaves_out_nodes and system.try_to_factor(margin)
    descent.system.work += system.work
    return is_convex


def _probe(descent: Marquardt) -> Examination:
    """Conjugate gradients cannot remove a random vector's part along negative curvature without meeting it.

    If they meet none, their solution is a step of inverse iteration, and lies along the flattest directions.
    """
    options, system = CURVATURE, descent.system
    system.is_free = descent.free_coordinates(options.least_holding_slope * descent.size)
    descent.refresh(options.least_negative, tries_exact=True)
    drawn = np.random.default_rng(0).standard_normal(descent.chart.size)
    shift = descent.shift(options.least_negative)
    found = system.solve(drawn, shift, is_exact=True, least_residual=options.miss_chance)
    direction = found.direction if found.end == "negative curvature" else found.vector
    reach = np.abs(direction).max(initial=0)
    if not reach:
        return Examination(is_decided=found.end == "converged", is_well_conditioned=True)
    curvature = (drawn @ direction) / (direction @ direction) / system.usual_curvature
    if found.end == "converged" and curvature > options.clear_curvature:
        return Examination(is_well_conditioned=True)
    goal = descent.now.merit - options.least_gain * descent.size
    for length in options.probe_lengths:
        for sign in (1, -1):
            trial = descent.evaluate(descent.moved(sign * length / reach * direction))
            if trial.merit < goal:
                return Examination(trial.point)
    return Examination(is_decided=system.factor is not None)

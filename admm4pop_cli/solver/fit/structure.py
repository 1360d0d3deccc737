"""Recognizes a fit, and the variables that enter it linearly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Ints
from ...model.problem import Problem
from ...reformulate.losses import Losses, losses_of
from .options import FIT


class FitStructure(NamedTuple):
    losses: Losses
    whole: core.Fit
    sample: core.Fit  # it is the whole, unless there is much data
    has_kinks: bool

    def on_terms(self, chosen: Ints) -> core.Fit:
        part = self.losses.part(chosen)
        return self.whole._replace(definitions=part.definitions, operations=part.operations, terms=part.terms)


def find_fit(problem: Problem) -> FitStructure | None:
    """Polynomial and linear models are left to the general search, whose presolve suits their raw data."""
    size = problem.size
    if (
        problem.operations is None
        or not 0 < size <= core.MOST_FIT_VARIABLES
        or np.count_nonzero(problem.integer)
    ):
        return None
    has_equalities = np.count_nonzero(problem.constraint_lower >= problem.constraint_upper)
    if has_equalities or np.count_nonzero(problem.lower > problem.upper):
        return None
    losses = losses_of(problem)
    if losses.count < size:
        return None
    whole = core.Fit(
        losses.definitions,
        losses.operations,
        losses.terms,
        *problem.bounds,
        np.zeros(size, dtype=bool),
        losses.are_squares,
    )
    sample = whole
    found = FitStructure(losses, whole, sample, losses.operations.has_kinks)
    if losses.count > FIT.sample_terms:
        # At random, since evenly spaced samples would take one frequency for another.
        sample = found.on_terms(
            np.sort(np.random.default_rng(0).choice(losses.count, FIT.sample_terms, False))
        )
    if (conflicts := sample.conflicts()) is None:
        return None
    is_linear = _without_conflicts(conflicts)
    if is_linear.all() and (whole.is_sum_of_squares or found.has_kinks):
        return None
    is_whole, whole = sample is whole, whole._replace(is_linear=is_linear)
    return found._replace(whole=whole, sample=whole if is_whole else sample._replace(is_linear=is_linear))


def _without_conflicts(conflicts: Flags) -> Flags:
    """Picks many variables of which no two conflict, beginning with those that rule out the fewest."""
    is_chosen = np.zeros(len(conflicts), dtype=bool)
    candidates = np.flatnonzero(~conflicts.diagonal())
    for variable in candidates[np.argsort(conflicts[candidates][:, candidates].sum(axis=1), kind="stable")]:
        is_chosen[variable] = not (conflicts[variable] & is_chosen).any()
    return is_chosen

"""A spin s, which is -1 or 1, becomes 2b - 1 with a binary b in its place."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Flags, Floats, Ints, sum_by
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ..algebra.rows import add_rows, constant_rows, keep_factors, sort_factors, substitute, unit_rows

MOST_EXPANDED_SPINS = 8  # in one term, which becomes two to this power; more stay factored


def binary_values(problem: Problem, point: Floats) -> Floats:
    return point if problem.spin is None else np.where(problem.spin, (point + 1) / 2, point)


def spin_values(problem: Problem, point: Floats) -> Floats:
    return point if problem.spin is None else np.where(problem.spin, 2 * point - 1, point)


def spin_symbols(spin: Flags, definitions: int) -> Ints:
    """What each symbol becomes in `with_binaries`."""
    size, count = len(spin), np.count_nonzero(spin)
    moved = np.concatenate([np.arange(size), size + count + np.arange(definitions)])
    moved[np.flatnonzero(spin)] = size + np.arange(count)
    return moved


def with_binaries(problem: Problem) -> Problem:
    """Each spin also gets a definition, 2b - 1. These come before the problem's own."""
    if problem.spin is None:
        return problem
    spins = np.flatnonzero(problem.spin)
    count, size = len(spins), problem.size
    doubled = unit_rows(spins).scale_rows(np.full(count, 2.0))
    spin_rows = add_rows(doubled, constant_rows(-np.ones(count)), np.arange(count))
    moved = spin_symbols(problem.spin, len(problem.definitions))
    is_spin = np.zeros(len(moved) + count, dtype=bool)
    is_spin[size : size + count] = True

    def rewritten(rows: Polynomials) -> Polynomials:
        return _expanded(replace(rows, symbol=moved[rows.symbol]), is_spin, spin_rows)

    return replace(
        problem,
        spin=None,
        lower=binary_values(problem, problem.lower),
        upper=binary_values(problem, problem.upper),
        start=binary_values(problem, problem.start),
        definitions=Polynomials.stack([spin_rows, rewritten(problem.definitions)]),
        objective=rewritten(problem.objective),
        constraints=rewritten(problem.constraints),
    )


def _expanded(rows: Polynomials, is_spin: Flags, spin_rows: Polynomials) -> Polynomials:
    """Multiplied out, a product of spins is in binaries alone, as the integer moves need it."""
    rows = sort_factors(rows)
    power = np.where(is_spin[rows.symbol], rows.power % 2, rows.power)
    rows = keep_factors(replace(rows, power=power), power > 0)
    marked = is_spin[rows.symbol]
    is_short = sum_by(rows.factor_term, marked, len(rows.coefficient)) <= MOST_EXPANDED_SPINS
    # The factors to expand get symbols of their own, beyond all others.
    symbol = np.where(marked & is_short[rows.factor_term], rows.symbol + len(is_spin), rows.symbol)
    table_row = np.concatenate([np.full(len(is_spin), -1), np.where(is_spin, np.cumsum(is_spin) - 1, -1)])
    return substitute(replace(rows, symbol=symbol), spin_rows, table_row)

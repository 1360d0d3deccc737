"""Parts that stay on their workers. The coordinator has their names, and at the end their verdicts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.polynomials import Polynomials
from ...core.records import amended
from ...model.problem import Problem
from ...model.result import Prices
from ...model.settings import Settings
from ...reformulate.algebra.rows import add_rows, constant_rows, unit_rows
from ..clock import Clock
from ..measures import Measures, measure
from ..outcome import Outcome, Scales
from ..verdict.judge import judge


class PartVerdict(NamedTuple):
    """Of the symbols, `measures` has only those of the outline."""

    measures: Measures
    prices: Prices


def _named_symbols(part: Problem) -> Ints:
    named = [each.symbols for each in part.named_definitions.values()]
    return np.unique(np.concatenate([np.arange(part.size), *named]))


def own_symbols(part: Problem, of_outline: Ints) -> Ints:
    return _named_symbols(part)[of_outline]


def _empty_rows(count: int) -> Polynomials:
    return replace(Polynomials.from_rows([]), row_start=np.zeros(count + 1, dtype=np.int64))


def outline_of(part: Problem) -> Problem:
    """Keeps the names and shapes, and no bound, row or term."""
    symbols, free, open_rows = _named_symbols(part), np.full(part.size, np.inf), len(part.constraints)
    named = {
        name: each._replace(symbols=np.searchsorted(symbols, each.symbols))
        for name, each in part.named_definitions.items()
    }
    return replace(
        part,
        lower=-free,
        upper=free,
        start=free * np.nan,
        definitions=_empty_rows(len(symbols) - part.size),
        operations=None,
        named_definitions=named,
        objective=_empty_rows(1),
        constraints=_empty_rows(open_rows),
        constraint_lower=np.full(open_rows, -np.inf),
        constraint_upper=np.full(open_rows, np.inf),
        overrides={},
    )


def part_verdict(
    problem: Problem,
    point: Floats,
    multipliers: Floats | None,
    sizes: Floats | None,
    border: tuple[Ints, Floats],
    is_minimum: bool,
    scale: float,
    settings: Settings,
) -> PartVerdict:
    """With the `border`'s symbols at their prices, a minimum of the whole is a stationary point of a part."""
    payments = unit_rows(border[0]).scale_rows(np.nan_to_num(border[1]))
    objective = add_rows(problem.objective, payments, np.zeros(len(payments), dtype=np.int64))
    priced = replace(problem, objective=objective, start=problem.start * np.nan, warm_start=None)
    outcome = Outcome(
        point=point,
        termination="converged",
        claim="minimum" if is_minimum else "nothing",
        multipliers=multipliers if is_minimum else None,
    )
    # Without scales, the verdict leaves the point as it is.
    result = judge(
        replace(outcome, scales=None if sizes is None else Scales(sizes, scale)), priced, settings, Clock(0)
    )
    measures = measure(problem, result.point, settings.feasibility_tol)
    return PartVerdict(
        measures._replace(symbol_values=measures.symbol_values[_named_symbols(problem)]), result.prices
    )


def with_values(outline: Problem, verdicts: Sequence[PartVerdict | None]) -> Problem:
    """Gives the parts' definitions their values at the solution, as constants."""
    values = np.full(outline.parts[-1].definitions.stop, np.nan)
    for part, verdict in zip(outline.parts, verdicts, strict=True):
        if verdict is not None:
            values[part.definitions] = verdict.measures.symbol_values[len(verdict.measures.point) :]
    own = outline.definitions.take(np.arange(len(values), len(outline.definitions)))
    return amended(outline, definitions=Polynomials.stack([constant_rows(values), own]), source=None)


def joined(
    outline: Problem, point: Floats, own: PartVerdict, verdicts: Sequence[PartVerdict | None]
) -> PartVerdict:
    """The whole is feasible if the hub and each part are. What a lost part would have told is NaN."""
    by_row, costs = np.full((4, len(outline.constraints)), np.nan), np.full(outline.size, np.nan)
    first = outline.parts[0]
    spans = [
        (slice(first.entries.start), slice(first.rows.start)),
        *((p.entries, p.rows) for p in outline.parts),
    ]
    for (entries, rows), verdict in zip(spans, [own, *verdicts], strict=True):
        if verdict is not None:
            each, prices = verdict
            by_row[:, rows] = each.values, each.violations, each.relative_violations, prices.multipliers
            costs[entries] = prices.reduced_costs[: len(costs[entries])]
    known = [each for each in (own, *verdicts) if each is not None]
    is_whole = len(known) > len(verdicts)
    measures = Measures(
        point,
        outline.symbol_values(point),
        sum(each.measures.objective for each in known) if is_whole else np.nan,
        by_row[0],
        by_row[1],
        by_row[2],
        max(each.measures.worst_relative for each in known),
        max(each.measures.max_violation for each in known) if is_whole else np.nan,
        is_whole and all(each.measures.feasible for each in known),
    )
    return PartVerdict(measures, Prices(by_row[3], costs, max(each.prices.stationarity for each in known)))

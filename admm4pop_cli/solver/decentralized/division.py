"""A problem divided into pieces, and the hub that ties them. Each is a problem of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Ints
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ...model.variable import Variable

NONE = np.zeros(0, dtype=np.int64)


class Extract(NamedTuple):
    """Some rows and terms of a whole problem. `symbols` are the whole's, for each of its own."""

    problem: Problem
    symbols: Ints
    rows: Ints

    @property
    def entries(self) -> Ints:
        return self.symbols[: self.problem.size]


class Division(NamedTuple):
    """`shared` has, for each piece, the whole's symbols that it shares. All are variables of the hub."""

    names: list[str]
    hub: Extract
    shared: list[Ints]
    pieces: list[Extract]


def by_parts(whole: Problem) -> Division:
    """The hub has the file's own variables, rows and terms."""
    first, size = whole.parts[0], whole.size
    is_given = np.arange(size + len(whole.definitions)) < size + whole.parts[-1].definitions.stop
    own = whole.objective.regroup(np.arange(first.terms.start), np.array([0, first.terms.start]))
    hub = extract(whole, np.arange(first.rows.start), own, np.arange(first.entries.start), is_given)
    shared, pieces = [], []
    for part in whole.parts:
        entries, defined, rows, terms = (np.arange(span.start, span.stop) for span in part[1:])
        shared.append(hub.entries[np.isin(hub.entries, np.concatenate([entries, size + defined]))])
        objective = whole.objective.regroup(terms, np.array([0, len(terms)]))
        pieces.append(extract(whole, rows, objective, np.concatenate([entries, shared[-1]])))
    return Division([f"part {part.name}" for part in whole.parts], hub, shared, pieces)


def extract(
    whole: Problem, rows: Ints, objective: Polynomials, wanted: Ints, is_given: Flags | None = None
) -> Extract:
    """Takes these rows, the `wanted` symbols, and all that they use. What is given becomes a variable."""
    size, constraints = whole.size, whole.constraints.take(rows)
    if is_given is None:
        is_given = np.arange(size + len(whole.definitions)) < size
    is_used = np.zeros(len(is_given), dtype=bool)
    fresh = np.concatenate([wanted, objective.symbol, constraints.symbol])
    while len(fresh := np.unique(fresh[~is_used[fresh]])):
        is_used[fresh] = True
        fresh = whole.definitions.take(fresh[~is_given[fresh]] - size).symbol
    symbols, entries = np.flatnonzero(is_used), np.flatnonzero(is_used & is_given)
    defined, place = symbols[len(entries) :] - size, np.cumsum(is_used) - 1
    own, added = entries[entries < size], (0, int(np.count_nonzero(entries >= size)))
    definitions, objective, constraints = (
        replace(table, symbol=place[table.symbol])
        for table in (whole.definitions.take(defined), objective, constraints)
    )
    problem = Problem(
        name=whole.name,
        variables=(Variable("x", (len(entries),), 0),),
        lower=np.pad(whole.lower[own], added, constant_values=-np.inf),
        upper=np.pad(whole.upper[own], added, constant_values=np.inf),
        start=np.pad(whole.start[own], added, constant_values=np.nan),
        integer=np.zeros(len(entries), dtype=bool),
        definitions=definitions,
        operations=whole.operations.take(defined) if whole.operations and len(defined) else None,
        sense=whole.sense,
        objective=objective,
        constraints=constraints,
        constraint_lower=whole.constraint_lower[rows],
        constraint_upper=whole.constraint_upper[rows],
        constraint_names=[""] * len(rows),
    )
    return Extract(problem, symbols, rows)

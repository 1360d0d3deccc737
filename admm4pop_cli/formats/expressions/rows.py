"""Collects evaluated terms into `Polynomials`."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Flags, Floats, starts_of
from ...core.operations import Operation, Operations
from ...core.polynomials import Polynomials, row_blocks
from .. import limits
from ..compositions import MAY_LACK_VALUES
from ..tracing import is_traced, number_type
from .terms import Constant, Term, slice_lanes

OPERANDS = "numbers and names when written out"


@dataclass
class Usage:
    """Counts what a problem has used so far of the limits that hold for it as a whole."""

    terms: int = 0
    operands: float = 0

    def spend_terms(self, count: int) -> None:
        self.terms += count
        limits.check_limit(self.terms, limits.MAX_TERMS, "terms")

    def spend_operands(self, count: float) -> None:
        self.operands += count
        limits.check_limit(self.operands, limits.MAX_OPERANDS, OPERANDS)


class RowBuilder:
    """Collects rows in order. Arrays are laid out only at the end, after every limit has been checked."""

    def __init__(self, usage: Usage) -> None:
        self.count = 0
        self._usage = usage
        self._runs: deque[list[list[Term]] | tuple[list[Term], int]] = deque()

    def add(self, terms: list[Term], lanes: int | None) -> int:
        """Add a row for each lane, or one where no index is in scope (None). Returns the first's number."""
        first, count = self.count, 1 if lanes is None else lanes
        self.count += count
        if lanes is None and all(term.owner is None and not term.ragged for term in terms):
            self._usage.spend_terms(len(terms))
            if self._runs and isinstance(self._runs[-1], list):
                self._runs[-1].append(terms)
            else:
                self._runs.append([terms])
        elif count:
            self._usage.spend_terms(sum(_lane_count(term, count) for term in terms))
            self._runs.append((terms, count))
        return first

    def build(self, first_kept_symbol: int | None = None) -> Polynomials:
        """Lay the rows out, and let go of their terms meanwhile. So this works once.

        Terms that are zero are dropped, except operands and those with a symbol from `first_kept_symbol` on.
        In a polynomial problem, traced ones stay too, so that a parameter can pass through zero.
        """
        terms = factors = 0
        is_plain = True
        for term, count in self._terms():
            terms += count
            factors += count * len(term.factors)
            for ragged in term.ragged:
                factors += len(ragged.owner)
            is_plain = is_plain and not is_traced(term.coefficient)
        parts = self._parts(first_kept_symbol)
        return Polynomials.collect(parts, self.count, terms, factors, np.float64 if is_plain else object)

    def _terms(self) -> Iterator[tuple[Term, int]]:
        """Each term, with the number of its lanes."""
        for run in self._runs:
            if isinstance(run, list):
                yield from ((term, 1) for row in run for term in row)
            else:
                yield from ((term, _lane_count(term, run[1])) for term in run[0])

    def _parts(self, first_kept_symbol: int | None) -> Iterator[Polynomials]:
        has_operands, first = self._rows_of_operands(), 0
        while self._runs:
            run = self._runs.popleft()
            for rows in [_plain_rows(run)] if isinstance(run, list) else _lane_blocks(*run):
                yield _without_zeros(
                    rows, has_operands[first : (first := first + len(rows))], first_kept_symbol
                )

    def _rows_of_operands(self) -> Flags:
        return np.zeros(self.count, dtype=bool)


class DefinitionBuilder(RowBuilder):
    def __init__(self, usage: Usage) -> None:
        super().__init__(usage)
        self._operations: list[tuple[slice, int, Constant]] = []
        self.may_lack_values = False

    def define(self, terms: list[Term], lanes: int | None, kind: int, parameter: Constant) -> int:
        first = self.add(terms, lanes)
        if kind != Operation.SUM and self.count > first:
            self._operations.append((slice(first, self.count), kind, parameter))
            self.may_lack_values |= kind in MAY_LACK_VALUES
        return first

    def operations(self) -> Operations | None:
        if not self._operations:
            return None
        operations = Operations(np.full(self.count, Operation.SUM), np.zeros(self.count))
        for span, kind, parameter in self._operations:
            operations.kind[span] = kind
            if kind in (Operation.ROOT, Operation.POWER):  # zeros that are never written take no memory
                operations.parameter[span] = parameter
        return operations

    def _rows_of_operands(self) -> Flags:
        flags = super()._rows_of_operands()
        for span, _, _ in self._operations:
            flags[span] = True
        return flags


def _without_zeros(rows: Polynomials, has_operands: Flags, first_kept_symbol: int | None) -> Polynomials:
    if first_kept_symbol is None and is_traced(rows.coefficient):
        return rows.keep_terms(np.array([is_traced(c) or c != 0 for c in rows.coefficient], dtype=bool))
    if has_operands.all() or (matters := rows.coefficient != 0).all():
        return rows
    if first_kept_symbol is not None:
        matters[rows.factor_term[rows.symbol >= first_kept_symbol]] = True
    return rows.keep_terms(matters | has_operands[rows.term_row])


def _lane_count(term: Term, count: int) -> int:
    return count if term.owner is None else len(term.owner)


def _plain_rows(rows: list[list[Term]]) -> Polynomials:
    shape = Polynomials.from_rows(((0.0, term.factors) for term in row) for row in rows)  # type: ignore[misc]
    return replace(shape, coefficient=_as_numbers([term.coefficient for row in rows for term in row]))


def _as_numbers(values: Any) -> Floats:
    numbers = np.array(values)
    return numbers.astype(number_type(numbers), copy=False)


def _lane_blocks(terms: list[Term], count: int) -> Iterator[Polynomials]:
    # A block takes a few calls of NumPy for each term, so it is measured by the longest one.
    blocks = row_blocks(count, max((_lane_count(term, count) for term in terms), default=0))
    for lanes in blocks:
        own = [slice_lanes(term, lanes) for term in terms] if blocks[1:] else terms
        yield _lane_rows(own, lanes.stop - lanes.start)


def _lane_rows(terms: list[Term], count: int) -> Polynomials:
    """Build `count` rows, each the sum of `terms` in one lane."""
    parts = []
    if count == 1:  # Perhaps a long written-out sum beside a `sum`: NumPy would be slow, term by term.
        uniform = [term for term in terms if term.is_uniform()]
        terms = [term for term in terms if not term.is_uniform()]
        parts += [_plain_rows([uniform])] if uniform or not terms else []
    parts += [_term_rows(term, count) for term in terms]
    if len(parts) == 1:
        return parts[0]
    stacked = Polynomials.stack(parts)
    width = len(parts)
    del parts
    rows = stacked if count == 1 else stacked.take(np.arange(width * count).reshape(width, count).T.ravel())
    return Polynomials(
        rows.row_start[::width].copy(), rows.coefficient, rows.term_start, rows.symbol, rows.power
    )


def _term_rows(term: Term, count: int) -> Polynomials:
    lanes = np.arange(_lane_count(term, count))
    row_start = (
        np.arange(count + 1) if term.owner is None else starts_of(np.bincount(term.owner, minlength=count))
    )
    coefficient: Floats = np.full(len(lanes), term.coefficient, dtype=number_type(term.coefficient))
    if not term.ragged and all(np.all(power) for _, power in term.factors):  # then nothing has to be sorted
        symbols, powers = np.empty((2, len(lanes), len(term.factors)), dtype=np.int64)
        for place, (symbol, power) in enumerate(term.factors):
            symbols[:, place], powers[:, place] = symbol, power
        term_start = np.arange(len(lanes) + 1) * len(term.factors)
        return Polynomials(row_start, coefficient, term_start, symbols.ravel(), powers.ravel())
    groups = [(symbol, power, lanes) for symbol, power in term.factors]
    groups += [(ragged.symbol, ragged.power, ragged.owner) for ragged in term.ragged]
    factors = np.empty((3, sum(len(owner) for _, _, owner in groups)), dtype=np.int64)
    symbols, powers, owners = factors
    end = 0
    for symbol, power, owner in groups:
        span = slice(end, end := end + len(owner))
        symbols[span], powers[span], owners[span] = symbol, power, owner
    order = np.argsort(owners, kind="stable")
    if not powers.all():
        order = order[powers[order] != 0]
    term_start = starts_of(np.bincount(owners[order], minlength=len(lanes)))
    return Polynomials(row_start, coefficient, term_start, symbols[order], powers[order])

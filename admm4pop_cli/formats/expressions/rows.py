"""Collects evaluated terms into `Polynomials`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Flags, Floats, starts_of
from ...core.operations import Operation, Operations
from ...core.polynomials import Polynomials
from .. import limits
from ..compositions import MAY_LACK_VALUES
from ..tracing import is_traced, number_type
from .terms import Constant, Term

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
        self._runs: list[list[list[Term]] | tuple[list[Term], int]] = []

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
            self._usage.spend_terms(sum(count if term.owner is None else len(term.owner) for term in terms))
            self._runs.append((terms, count))
        return first

    def build(self, first_kept_symbol: int | None = None) -> Polynomials:
        """Terms that are zero are dropped, unless they hold a symbol from `first_kept_symbol` on.

        In a polynomial problem, traced ones stay too, so that a parameter can pass through zero.
        """
        rows = self._all_terms()
        if first_kept_symbol is None and is_traced(rows.coefficient):
            return rows.keep_terms(np.array([is_traced(c) or c != 0 for c in rows.coefficient], dtype=bool))
        return rows if rows.coefficient.all() else rows.keep_terms(_matters(rows, first_kept_symbol))

    def _all_terms(self) -> Polynomials:
        parts = [_plain_rows(run) if isinstance(run, list) else _lane_rows(*run) for run in self._runs]
        return parts[0] if len(parts) == 1 else Polynomials.stack(parts)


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
            operations.kind[span], operations.parameter[span] = kind, parameter
        return operations

    def build(self, first_kept_symbol: int | None = None) -> Polynomials:
        """An operand stays even if it is zero."""
        if (operations := self.operations()) is None:
            return super().build(first_kept_symbol)
        rows = self._all_terms()
        return rows.keep_terms(
            _matters(rows, first_kept_symbol) | (operations.kind != Operation.SUM)[rows.term_row]
        )


def _matters(rows: Polynomials, first_kept_symbol: int | None) -> Flags:
    matters = rows.coefficient != 0
    if first_kept_symbol is not None:
        matters[rows.factor_term[rows.symbol >= first_kept_symbol]] = True
    return matters


def _plain_rows(rows: list[list[Term]]) -> Polynomials:
    shape = Polynomials.from_rows(((0.0, term.factors) for term in row) for row in rows)  # type: ignore[misc]
    return replace(shape, coefficient=_as_numbers([term.coefficient for row in rows for term in row]))


def _as_numbers(values: Any) -> Floats:
    numbers = np.array(values)
    return numbers.astype(number_type(numbers), copy=False)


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
    lanes = np.arange(count if term.owner is None else len(term.owner))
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

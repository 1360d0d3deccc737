"""AMPL .nl files, text and binary, as described in David Gay's "Writing .nl Files"."""

import math
import os
from dataclasses import replace

from ...model.errors import InputError
from ...model.problem import Problem
from ..text import decode, read_bytes
from ..wording import quote
from . import without_gzip_suffix
from .algebra import check_finite, terms_of
from .draft import Column, Draft, Row
from .names import numbered
from .nl_expression import ExpressionReader
from .nl_header import Header
from .nl_stream import Stream, open_stream

_REAL_SUFFIX = 4
_SET_SUFFIXES = ("sos", "sosno")


def read(data: bytes, path: str) -> Problem:
    header, stream = open_stream(data, path)
    column_file, row_file = (_name_file(path, suffix) for suffix in (".col", ".row"))
    column_names = _read_names(column_file, header.variables, 0) or numbered("x", header.variables)
    row_names = _read_names(row_file, header.constraints, 1)
    draft = Draft(
        [Column(name) for name in column_names],
        [Row(name) for name in row_names or numbered("c", header.constraints)],
    )
    segments = _Segments(header, stream, draft)
    segments.read()
    for index in header.integers(segments.constraint_variables, segments.objective_variables):
        draft.columns[index].integer = True
    for index in header.binaries():
        draft.columns[index].make_binary()
    return replace(draft.finish(), input_files=tuple(file for file in (column_file, row_file) if file))


def _name_file(path: str, suffix: str) -> str | None:
    stub, extension = os.path.splitext(without_gzip_suffix(path))
    if extension.lower() != ".nl":
        return None
    candidates = (stub + suffix, stub + suffix.upper(), f"{stub}{suffix}.gz")
    return next(filter(os.path.isfile, candidates), None)


def _read_names(file: str | None, count: int, spare: int) -> list[str]:
    """Read the first `count` names, or none if the file does not fit the model: a solve can do without.

    A .row file may go on with the objective's name, which SCIP writes even where there is no objective.
    """
    try:
        lines = decode(read_bytes(file), file).split("\n") if file else []
    except InputError:
        return []
    names = [line.strip() for line in lines if line.strip()]
    return names[:count] if count <= len(names) <= count + spare else []


class _Segments:
    def __init__(self, header: Header, stream: Stream, draft: Draft) -> None:
        self._header = header
        self._stream = stream
        self._draft = draft
        self._expressions = ExpressionReader(stream, draft.algebra, header.variables)
        self._objectives = [Row(terms=draft.objective)] * header.objectives
        self._seen: set[tuple[str, int]] = set()
        self._linear_terms = 0
        self._owner = ""
        self.constraint_variables: set[int] = set()  # all that occur in a nonlinear constraint
        self.objective_variables: set[int] = set()

    def read(self) -> None:
        readers = {
            "C": self._constraint,
            "O": self._objective,
            "V": self._defined_variable,
            "J": lambda: self._linear_part("J", self._draft.rows),
            "G": lambda: self._linear_part("G", self._objectives),
            "r": lambda: self._ranges("r", self._draft.rows),
            "b": lambda: self._ranges("b", self._draft.columns),
            "x": self._start,
            "d": lambda: self._skip(self._stream.field("i"), "id"),
            "k": self._column_counts,
            "S": self._suffix,
        }
        try:
            while not self._stream.at_end():
                key, self._owner = self._stream.key(), ""
                if key not in readers:
                    raise self._refusal(key)
                readers[key]()
        except InputError as error:
            error.cause += self._owner
            raise self._stream.place(error) from None
        self._check_complete()

    def _refusal(self, key: str) -> InputError:
        if key == "F":
            self._stream.fields("iii")
            return InputError(f"the imported function {quote(self._stream.word())} is not polynomial")
        if key == "L":
            return InputError("logical constraints are not supported", "Model them with binary variables.")
        return InputError(f"no segment begins with {quote(key)}")

    def _constraint(self) -> None:
        row = self._claim("C", self._stream.field("i"), self._draft.rows)
        self._owner = f", in constraint {quote(row.name)}"
        row.terms += terms_of(self._expressions.read())

    def _objective(self) -> None:
        index, maximize = self._stream.fields("ii")
        row = self._claim("O", index, self._objectives)
        self._owner = ", in the objective"
        self._draft.sense = "maximize" if maximize else "minimize"
        row.terms += terms_of(self._expressions.read())

    def _defined_variable(self) -> None:
        index, count, _ = self._stream.fields("iii")
        self._owner = f", in the defined variable v{index}"
        algebra = self._draft.algebra
        parts = [algebra.multiply(c, self._expressions.variable(i)) for i, c in self._stream.pairs(count)]
        total = self._expressions.read()
        for part in parts:
            total = algebra.add(total, part)
        self._expressions.define(index, total)

    def _linear_part(self, key: str, rows: list[Row]) -> None:
        index, count = self._stream.fields("ii")
        terms = self._claim(key, index, rows).terms
        symbols = []
        for symbol, coefficient in self._stream.pairs(count):
            self._check_variable(symbol)
            symbols.append(symbol)
            if coefficient:
                terms.append((check_finite(coefficient), ((symbol, 1),)))
        self._linear_terms += len(symbols)
        if key == "G":
            self.objective_variables.update(symbols)
        elif index < self._header.nonlinear_constraints:
            self.constraint_variables.update(symbols)

    def _ranges(self, key: str, items: list[Row] | list[Column]) -> None:
        self._seen.add((key, 0))
        stream = self._stream
        for item in items:
            match stream.key():
                case "0":
                    item.lower, item.upper = stream.fields("dd")
                case "1":
                    item.lower, item.upper = -math.inf, stream.field("d")
                case "2":
                    item.lower, item.upper = stream.field("d"), math.inf
                case "3":
                    item.lower, item.upper = -math.inf, math.inf
                case "4":
                    item.lower = item.upper = stream.field("d")
                case "5":
                    cause = f"{quote(item.name)} is a complementarity condition, which is not supported"
                    raise InputError(cause, "Write it as two inequalities and a product that equals 0.")
                case other:
                    raise InputError(f"expected a kind of bound from 0 to 4, not {quote(other)}")

    def _start(self) -> None:
        for index, value in self._stream.pairs(self._stream.field("i")):
            self._check_variable(index)
            self._draft.columns[index].start = value

    def _column_counts(self) -> None:
        self._seen.add(("k", 0))
        self._skip(self._stream.field("i"), "i")

    def _suffix(self) -> None:
        """Skip a suffix, which is a hint to a solver, unless it declares special ordered sets."""
        kind, count = self._stream.fields("ii")
        name = self._stream.word()
        if name in _SET_SUFFIXES and count:
            cause = f"special ordered sets (the suffix {quote(name)}) are not supported"
            raise InputError(cause, "Model them with binary variables.")
        self._skip(count, "id" if kind & _REAL_SUFFIX else "ii")

    def _skip(self, count: int, layout: str) -> None:
        for _ in range(count):
            self._stream.record(layout)

    def _check_variable(self, index: int) -> None:
        if not 0 <= index < self._header.variables:
            raise InputError(f"there is no variable v{index}")

    def _claim(self, key: str, index: int, rows: list[Row]) -> Row:
        if not 0 <= index < len(rows):
            raise InputError(f"the header has no place for the segment {key}{index}")
        if (key, index) in self._seen:
            raise InputError(f"the segment {key}{index} occurs twice")
        self._seen.add((key, index))
        return rows[index]

    def _check_complete(self) -> None:
        """Refuse a file that is cut between two segments, which would read as a different problem."""
        header = self._header
        wanted = [("b", 0)] * bool(header.variables) + [("r", 0)] * bool(header.constraints)
        wanted += [("O", 0)] * header.objectives + [("C", index) for index in range(header.constraints)]
        wanted += [("G", 0)] * bool(header.gradient_entries)
        remedy = "Write the file again; it may have been cut short."
        for key, index in wanted:
            if (key, index) not in self._seen:
                raise InputError(f"the segment {key}{index if key.isupper() else ''} is missing", remedy)
        # SCIP leaves out the zero entries that its header counts, and with them the k segment.
        promised = header.jacobian_entries + header.gradient_entries
        if ("k", 0) in self._seen and self._linear_terms < promised:
            cause = f"the J and G segments hold {self._linear_terms} of {promised} entries"
            raise InputError(cause, remedy)

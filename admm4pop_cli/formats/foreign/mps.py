"""MPS files, free and fixed, with quadratic terms."""

from collections.abc import Iterator

from ...model.errors import InputError, warn
from ...model.problem import Problem, Sense
from ..text import decode
from ..wording import quote
from .algebra import check_finite
from .draft import Draft
from .mps_columns import Columns
from .mps_comments import Comments
from .mps_records import (
    MODEL_SECTIONS,
    QUADRATIC_SECTIONS,
    ROW_SECTIONS,
    UNSUPPORTED_SECTIONS,
    fixed_words,
    has_blank_name,
    heading_of,
    number,
    numbered_lines,
)
from .mps_rows import Matrix, Rows
from .places import on_line

_SENSES: dict[str, Sense] = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), "minimize"),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), "maximize"),
}
_PULP_MAXIMIZES = "*SENSE:Maximize\n"  # PuLP says so in this comment alone
_MARKERS = {"'INTORG'": True, "'INTEND'": False}


def read(data: bytes, path: str) -> Problem:
    """Try the free format first. It fails where names hold spaces or are left out, and columns matter."""
    text = decode(data, path)
    failures = []
    for fixed in (False, True):
        reader = _Reader(path, fixed)
        try:
            reader.read(text)
        except InputError as error:
            failures.append(error)
        else:
            return reader.finish()
    raise max(failures, key=lambda error: error.line or 0)


class _Reader:
    def __init__(self, path: str, fixed: bool) -> None:
        self._path = path
        self._split = fixed_words if fixed else str.split
        self._fixed = fixed
        self._section = ""
        self._line = 0
        self._sense: Sense = "minimize"
        self._rows = Rows()
        self._columns = Columns()
        self._comments = Comments(self._rows.by_name, self._columns.names)
        self._column_name = ""
        self._integer = False
        self._set_names: dict[str, str] = {}
        self._matrix = Matrix("", 0)

    def read(self, text: str) -> None:
        if text.startswith(_PULP_MAXIMIZES):
            self._sense = "maximize"
        lines = numbered_lines(text)
        for self._line, line in lines:
            try:
                self._read_line(line)
            except InputError as error:
                raise on_line(error, self._line, line) from None
            if self._section == "ENDATA":
                self._check_rest(lines)
                return
        raise InputError("the file has no ENDATA", "It may have been cut short.", line=self._line or 1)

    def finish(self) -> Problem:
        draft, objective = Draft(self._columns.finish()), self._rows.objective()
        names = [column.name for column in draft.columns]
        if objective is not None:
            draft.sense, draft.objective = self._sense, objective.as_objective(names)
        draft.rows = [row.as_constraint(names) for row in self._rows.by_name.values() if row is not objective]
        return draft.finish()

    def _read_line(self, whole: str) -> None:
        line = self._comments.cut(whole, self._section)
        if line.isspace():
            return
        if heading := heading_of(line, self._section):
            self._open(*heading)
        else:
            self._take(line, has_comment=line != whole)

    def _check_rest(self, lines: Iterator[tuple[int, str]]) -> None:
        """Warn of a section after ENDATA. Solvers stop there, but it was probably meant for the model."""
        for place, line in lines:
            if not line[0].isspace() and (word := line.split()[0]) in MODEL_SECTIONS:
                cause = f"the section {word} comes after ENDATA, and is ignored"
                warn(cause, "Move it up, if it is part of the model.", file=self._path, line=place)
                return

    def _open(self, section: str, rest: str) -> None:
        self._section = section
        if section in QUADRATIC_SECTIONS:
            self._matrix = Matrix(section, self._line)
            self._rows.attach(self._matrix, rest)
        elif section == "SCENARIOS" or (rest and section.startswith("OBJ")):
            self._take(rest)

    def _take(self, line: str, has_comment: bool = False) -> None:
        section = self._section
        if section in UNSUPPORTED_SECTIONS:
            cause = f"{UNSUPPORTED_SECTIONS[section]} (the section {section}) are not supported"
            raise InputError(cause, "State the model with polynomial constraints and binary variables.")
        if section == "COLUMNS":
            self._coefficients(line, has_comment)
        elif section in ROW_SECTIONS:
            self._rows.declare(self._split(line))
        elif section in ("RHS", "RANGES"):
            self._sides(self._split(line))
        elif section == "BOUNDS":
            self._check_set(self._columns.read_bound(self._split(line) or [""], self._line))
        elif section in QUADRATIC_SECTIONS:
            first, *rest = self._split(line) or [""]
            for second, value in _pairs(rest, "two variables and a number"):
                self._matrix.add(self._columns.symbol(first), self._columns.symbol(second), value)
        elif section == "OBJNAME":
            self._rows.objective_name = line.strip()
        elif section.startswith("OBJSENS"):
            if line.strip().upper() not in _SENSES:
                raise InputError(f"expected MIN or MAX, not {quote(line.strip())}")
            self._sense = _SENSES[line.strip().upper()]
        else:
            raise InputError("expected a section, such as ROWS", "Its name begins in the first column.")

    def _coefficients(self, line: str, has_comment: bool) -> None:
        if "'MARKER'" in line:
            marker = line.split()[-1]
            if marker not in _MARKERS:
                raise InputError(f"the marker {marker} is not supported", "Use 'INTORG' and 'INTEND'.")
            self._integer = _MARKERS[marker]
            return
        words = self._split(line)
        if not (self._fixed and self._column_name and has_blank_name(line)):  # which repeats the last one
            self._column_name = words.pop(0) if words else ""
        symbol = self._columns.symbol(self._column_name, self._integer)
        if not words and has_comment:  # a variable that is in no row
            return
        for name, value in _pairs(words, "a variable, a row and a number"):
            coefficients = self._rows.find(name).coefficients
            if value and coefficients.get(symbol):
                cause = f"{quote(self._column_name)} has a second coefficient in the row {quote(name)}"
                raise InputError(cause, "Solvers differ on which one holds. Keep one, or add them up.")
            coefficients[symbol] = check_finite(value) or coefficients.get(symbol, 0.0)

    def _sides(self, words: list[str]) -> None:
        self._check_set(words.pop(0) if len(words) % 2 else "")
        for name, value in _pairs(words, "a set, a row and a number"):
            if self._rows.find(name).sides.setdefault(self._section, value) != value:
                cause = f"the row {quote(name)} has a second value in {self._section}"
                raise InputError(cause, "Keep one of them.")

    def _check_set(self, name: str) -> None:
        if name and self._set_names.setdefault(self._section, name) != name:
            cause = f"{self._section} has a second set, {quote(name)}, and solvers differ on whether it holds"
            raise InputError(cause, "Remove it, or give all lines the same set.")


def _pairs(words: list[str], expected: str) -> Iterator[tuple[str, float]]:
    if len(words) not in (2, 4):
        raise InputError(f"expected {expected}", "Names may hold spaces only in the fixed format.")
    return zip(words[::2], map(number, words[1::2]), strict=True)

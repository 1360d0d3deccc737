"""CPLEX .lp files and their polynomial extension, .pip. One grammar covers both."""

import math

from ...core.polynomials import Term
from ...model.errors import InputError
from ...model.problem import Problem
from ..text import decode
from . import without_gzip_suffix
from .algebra import check_degree, check_finite, whole_exponent
from .draft import INFINITY, Column, Draft, Row
from .lp_dialects import may_read_by_spaces, read_sections, writer_of
from .lp_formulas import check_name, refuse_formulas
from .lp_tokens import END, INFINITE_WORDS, RELATIONS, Section, is_limit, is_name, is_number

_SIGNS = {"+": 1.0, "-": -1.0}
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


def read(data: bytes, path: str) -> Problem:
    text, is_pip = decode(data, path), without_gzip_suffix(path).lower().endswith(".pip")
    writer, failures = writer_of(text), []
    for by_spaces in (False, True) if may_read_by_spaces(writer) else (False,):
        try:
            return _read(read_sections(text, writer, is_pip, by_spaces), is_signed=writer is not None)
        except InputError as error:
            failures.append(error)
    raise max(failures, key=lambda error: error.line or 0)


def _read(sections: list[Section], is_signed: bool) -> Problem:
    reader = _Reader(is_signed)
    for section in sections:
        try:
            reader.read_section(section)
        except InputError as error:
            raise section.place(error, back=1) from None
    problem = reader.finish()
    refuse_formulas(problem.entry_names(), sections, is_signed)
    return problem


class _Reader:
    def __init__(self, is_signed: bool) -> None:
        self._is_signed = is_signed
        self._draft = Draft()
        self._symbols: dict[str, int] = {}
        self._binaries: list[Column] = []

    def read_section(self, section: Section) -> None:
        if section.kind in ("minimize", "maximize"):
            self._objective(section)
        while section.peek() != END:
            if section.kind == "constraints":
                self._constraint(section)
            elif section.kind == "bounds":
                self._bound(section)
            elif section.kind == "integers":
                self._column(section).integer = True
            elif section.kind == "binaries":
                self._binaries.append(self._column(section))
            else:
                raise section.expected(
                    "nothing after 'End'" if section.kind == "end" else "+, - or a heading"
                )

    def finish(self) -> Problem:
        for column in self._binaries:
            column.make_binary()
        return self._draft.finish()

    def _objective(self, section: Section) -> None:
        announced = "".join(section.words[:3]).lower().startswith("multi-objective")
        if self._draft.sense is not None or announced:
            raise section.place(InputError("several objectives are not supported", "Keep one of them."))
        self._draft.sense = "minimize" if section.kind == "minimize" else "maximize"
        _label(section)
        self._draft.objective = self._polynomial(section)

    def _constraint(self, section: Section) -> None:
        row = Row(_label(section))
        if _begins_range(section):
            limit = _signed_number(section)
            _restrict(row, _MIRRORED[_relation(section)], limit)
        row.terms = self._polynomial(section)
        _restrict(row, _relation(section), _signed_number(section))
        if section.peek() in ("->", "<->"):
            cause = "indicator constraints are not supported"
            raise section.place(InputError(cause, "Multiply the constraint by its binary variable."))
        if section.peek() != END and not section.begins_line() and section.peek(1) != ":":
            raise section.expected("a new line after the right-hand side", "Move variables to the left.")
        self._draft.rows.append(row)

    def _bound(self, section: Section) -> None:
        word = section.peek()
        if is_name(word) and word.lower() not in INFINITE_WORDS:
            column = self._column(section)
            if section.peek().lower() == "free":
                section.take()
                column.lower, column.upper = -math.inf, math.inf
                return
        else:
            limit, relation = _signed_number(section), _MIRRORED[_relation(section)]
            column = self._column(section)
            _restrict(column, relation, limit)
            if section.peek() not in RELATIONS:
                return
        _restrict(column, _relation(section), _signed_number(section))

    def _polynomial(self, section: Section, bracketed: bool = False) -> list[Term]:
        terms: list[Term] = []
        first = section.at
        while section.peek() in _SIGNS or (
            section.at == first and section.peek() not in (END, "]", *RELATIONS)
        ):
            sign = _signs(section)
            if not bracketed and section.accept("["):
                terms += self._bracket(section, sign)
            elif (term := self._term(section, sign))[0]:
                terms.append(term)
        return terms

    def _bracket(self, section: Section, sign: float) -> list[Term]:
        terms = self._polynomial(section, bracketed=True)
        if not section.accept("]"):
            raise section.expected("+, - or ]")
        divisor = _number(section) if section.accept("/") else 1.0
        if divisor == 0:
            raise InputError("division by zero")
        return [(sign * coefficient / divisor, monomial) for coefficient, monomial in terms]

    def _term(self, section: Section, coefficient: float) -> Term:
        """Read a number and then names, which multiply with or without `*`, also across lines."""
        factors = []
        degree = 0
        factor_due = not is_number(section.peek())
        if not factor_due:
            coefficient *= _number(section)
            factor_due = section.accept("*")
        while factor_due or (is_name(section.peek()) and section.peek(1) != ":"):
            symbol = self._symbol(section)
            power = whole_exponent(_signs(section) * _number(section)) if section.accept("^") else 1
            if power:
                factors.append((symbol, power))
                degree += power
            factor_due = section.accept("*")
        check_degree(degree)
        return coefficient, tuple(factors)

    def _column(self, section: Section) -> Column:
        return self._draft.columns[self._symbol(section)]

    def _symbol(self, section: Section) -> int:
        name = section.peek()
        if name not in self._symbols:
            if not is_name(name):
                raise section.expected("a variable")
            check_name(section, self._is_signed)
            self._symbols[name] = len(self._symbols)
            self._draft.columns.append(Column(name, lower=0.0))
        return self._symbols[section.take()]


def _label(section: Section) -> str | None:
    if section.peek() == END or section.peek(1) != ":":
        return None
    label = section.take()
    section.take()
    return label


def _begins_range(section: Section) -> bool:
    """Tell whether a row has the form `1 <= x + y <= 2`. The row `1 <= 2` merely has no variables."""
    ahead = int(section.peek() in _SIGNS)
    if not is_limit(section.peek(ahead)) or section.peek(ahead + 1) not in RELATIONS:
        return False
    ahead += 2 + (section.peek(ahead + 2) in _SIGNS)
    if not is_limit(section.peek(ahead)):
        return True
    return section.peek(ahead + 1) != END and not section.begins_line(ahead + 1)


def _restrict(item: Row | Column, relation: str, limit: float) -> None:
    if abs(limit) >= INFINITY and relation == ("<=" if limit > 0 else ">="):
        limit *= math.inf
    if relation != "<=":
        item.lower = limit
    if relation != ">=":
        item.upper = limit


def _relation(section: Section) -> str:
    if section.peek() not in RELATIONS:
        raise section.expected("<=, >= or =")
    return RELATIONS[section.take()]


def _signs(section: Section) -> float:
    sign = 1.0
    while section.peek() in _SIGNS:
        sign *= _SIGNS[section.take()]
    return sign


def _number(section: Section) -> float:
    if not is_number(section.peek()):
        raise section.expected("a number")
    return check_finite(_take_float(section))


def _take_float(section: Section) -> float:
    try:
        value = float(section.peek())
    except ValueError:  # where spaces alone end a name, one may begin with a digit
        raise section.expected("a number") from None
    section.take()
    return value


def _signed_number(section: Section) -> float:
    sign = _signs(section)
    if not is_limit(section.peek()):
        raise section.expected("a number", "Variables go on the left of a constraint.")
    return sign * _take_float(section)

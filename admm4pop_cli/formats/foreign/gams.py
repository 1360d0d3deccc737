"""Scalar GAMS models: no sets and no indices, as the CONVERT solver writes them."""

import math
import re

from ...model.errors import InputError
from ...model.problem import Problem
from ..text import decode
from ..wording import quote, suggest
from .algebra import terms_of
from .draft import Draft, Row
from .gams_ending import check_after_solve
from .gams_expression import QUOTED, ExpressionParser, Scanner
from .gams_source import CONVERT_FIRST, preprocess
from .gams_symbols import BOUNDS, DECLARATIONS, REPORTING, UNSUPPORTED_TYPES, Equation, Symbols, undeclared
from .places import placed

_MODEL_TYPES = ("lp", "qcp", "nlp", "dnlp", "cns", "mip", "miqcp", "minlp", "rmip", "rmiqcp", "rminlp")

_STATEMENT = re.compile(rf"(?:[^;'\"]++|{QUOTED}|['\"])*+")
_INTEGERS_UP_TO_100 = re.compile(r"[^;]*\bintvarup\s*=\s*1", re.I)


def read(data: bytes, path: str) -> Problem:
    scanner = Scanner(preprocess(decode(data, path)))
    try:
        draft = _Program(scanner).run()
    except InputError as error:
        raise placed(error, scanner.text, scanner.previous) from None
    return draft.finish()


class _Program:
    """Like GAMS, takes all declarations first, and then runs the assignments up to `Solve`.

    Equations are read last, with the values that scalars have by then.
    """

    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner
        self._draft = Draft()
        self._symbols = Symbols(scanner, self._draft)
        self._parser = ExpressionParser(scanner, self._draft.algebra, self._symbols.look_up)
        self._assignments: list[tuple[str, int]] = []  # to which name, and where the rest is written

    def run(self) -> Draft:
        scanner = self._scanner
        while scanner.word not in ("solve", ""):
            if not scanner.accept(";"):
                self._statement()
        self._run_assignments()
        if scanner.accept("solve"):
            equations = self._solve()
        elif "objvar" in self._symbols.variables and not self._symbols.models:  # SparsePOP's convention
            equations = list(self._symbols.equations)
            self._set_objective("min", "objvar")
        else:
            raise InputError("there is no Solve statement", "End with: Solve m using NLP minimizing z;")
        self._draft.rows = [self._row(self._symbols.equations[name]) for name in equations]
        return self._draft

    def _statement(self) -> None:
        scanner, symbols = self._scanner, self._symbols
        word = scanner.name().lower()
        if word in UNSUPPORTED_TYPES:
            raise InputError(f"{word} variables are not supported", "Model them with binary variables.")
        if word in BOUNDS:
            if not scanner.accept("variable", "variables"):
                raise scanner.expected("'Variables'")
            symbols.declare("variable", word)
        elif word in DECLARATIONS:
            symbols.declare(DECLARATIONS[word])
        elif word in REPORTING and _INTEGERS_UP_TO_100.match(scanner.text, scanner.start):
            raise InputError("the option intVarUp = 1 is not supported", "Set x.up = 100 for each integer x.")
        elif word in REPORTING or word in symbols.models:
            self._skip_statement()
        elif word in symbols.equations and scanner.accept(".."):
            self._define(symbols.equations[word])
        elif self._is_assigned(word):
            self._assignments.append((word, scanner.start))
            self._skip_statement()
        elif scanner.word in (".", "..", "="):
            raise undeclared(word, {**symbols.variables, **symbols.scalars, **symbols.equations})
        else:
            raise InputError(f"the statement {quote(word)} is not supported", CONVERT_FIRST)

    def _define(self, equation: Equation) -> None:
        if equation.defined_at is not None:
            raise InputError(f"the equation {quote(equation.name)} is defined twice")
        equation.defined_at = self._scanner.start
        self._skip_statement()

    def _is_assigned(self, name: str) -> bool:
        symbols = self._symbols
        if name in symbols.scalars:
            return self._scanner.word == "="
        return self._scanner.word == "." and (name in symbols.variables or name in symbols.equations)

    def _run_assignments(self) -> None:
        scanner, symbols = self._scanner, self._symbols
        resume_at = scanner.start
        symbols.apply_variable_data()
        for name, offset in self._assignments:
            scanner.move_to(offset)
            attribute = symbols.attribute() if scanner.accept(".") else ""
            scanner.expect("=")
            value = self._constant()
            if name in symbols.scalars:
                symbols.scalars[name] = value
            elif name in symbols.variables:
                symbols.set_attribute(name, attribute, value)
            self._end_statement()
        scanner.move_to(resume_at)

    def _solve(self) -> list[str]:
        """Read the Solve statement, and return the equations of its model."""
        scanner = self._scanner
        model = scanner.name().lower()
        if model not in self._symbols.models:
            raise undeclared(model, self._symbols.models)
        while scanner.word not in (";", ""):
            if scanner.accept("using"):
                self._set_model_type(self._model_type())
            elif scanner.word in ("minimizing", "maximizing", "min", "max"):
                self._set_objective(scanner.take(), scanner.name().lower())
            else:
                raise scanner.expected("'using', 'minimizing' or 'maximizing'")
        check_after_solve(scanner, self._symbols.variables)
        return self._symbols.models[model]

    def _model_type(self) -> str:
        """Read the model type. SparsePOP's examples leave out the line that sets %MINLP% to MINLP."""
        if not self._scanner.accept("%"):
            return self._scanner.take()
        name = self._scanner.name()
        self._scanner.expect("%")
        if name.lower() not in _MODEL_TYPES:
            raise InputError(f"{quote(f'%{name}%')} is never set", "Write a model type, such as MINLP.")
        return name.lower()

    def _set_model_type(self, word: str) -> None:
        if word not in _MODEL_TYPES:
            remedy = suggest(word, _MODEL_TYPES, "model types")
            raise InputError(f"the model type {quote(word)} is not supported", remedy)
        if word.startswith("r"):
            for column in self._draft.columns:
                column.integer = False

    def _set_objective(self, direction: str, variable: str) -> None:
        if variable not in self._symbols.variables:
            raise undeclared(variable, self._symbols.variables)
        self._draft.sense = "minimize" if direction.startswith("min") else "maximize"
        self._draft.objective = terms_of(self._draft.algebra.variable(self._symbols.variables[variable]))

    def _row(self, equation: Equation) -> Row:
        scanner = self._scanner
        if equation.defined_at is None:
            error = InputError(f"the equation {quote(equation.name)} is declared but never defined")
            raise placed(error, scanner.text, equation.declared_at)
        scanner.move_to(equation.defined_at)
        try:
            left = self._parser.sum()
            if scanner.word not in ("=e=", "=l=", "=g=", "=n="):
                raise scanner.expected("an operator, =E=, =L= or =G=")
            relation, right = scanner.take(), self._parser.sum()
            self._end_statement()
            if isinstance(right, list):
                left, right = self._draft.algebra.subtract(left, right), 0.0
        except InputError as error:
            error.cause += f", in equation {quote(equation.name)}"
            raise
        lower = right if relation in ("=e=", "=g=") else -math.inf
        return Row(equation.name, terms_of(left), lower, right if relation in ("=e=", "=l=") else math.inf)

    def _constant(self) -> float:
        value = self._parser.sum()
        if isinstance(value, list):
            raise InputError("a variable has no value in an assignment", "Its level is written x.l.")
        return value

    def _end_statement(self) -> None:
        if not self._scanner.accept(";"):
            raise self._scanner.expected("an operator or ';'")

    def _skip_statement(self) -> None:
        self._scanner.skip(_STATEMENT, self._scanner.start)

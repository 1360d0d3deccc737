"""Builds a whole problem from a parsed document."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...model.parts import with_full_names
from ...model.problem import Expectation, NamedDefinition, Problem, Sense
from ...model.settings import RULES
from ..checks import PartError, check_problem
from ..document.entries import EntryError, Inside, Path
from ..document.normalize import normalize
from ..document.validate import check_nesting, validate
from ..expressions.namespace import Namespace
from ..expressions.reader import ExpressionReader
from ..expressions.rows import RowBuilder
from ..expressions.tokens import normal_name
from .assembly import Assembly
from .constraints import Constraints
from .data import DATA_SECTIONS, DataReader
from .expectation import read_expectation
from .files import DataFiles
from .lookahead import Lookahead
from .order import in_order_of_use
from .overrides import read_overrides, with_traced
from .parts import PartReader, read_requests
from .values import ValueReader
from .variables import read_variables

DataEdit = Callable[[Namespace], None]
"""It may look at the data, and change it, before any expression uses it."""


@np.errstate(all="ignore")  # Every result is checked, and the error points at its cause.
def build_problem(
    data: Any,
    name: str,
    files: DataFiles,
    parts: PartReader,
    given: Mapping[str, Any],
    traced: Mapping[str, Any],
    edit: DataEdit | None = None,
) -> Problem:
    """Evaluate a document. `name` is the default name, and `given` sets parameters.

    With `traced`, their values as traced numbers, the problem holds such numbers and is not yet checked.
    """
    document = checked_document(data)
    names = Namespace(_sections_of_names(document))
    expressions = ExpressionReader(names)
    values = ValueReader(expressions, files)
    solver = document.get("solver") or {}
    settable = {name: section for section in DATA_SECTIONS for name in document.get(section) or ()}

    with Inside("solver", "set"):
        overrides = read_overrides(solver.get("set") or {}, settable)
    with Inside("parameters"):
        overrides |= read_overrides(given, settable)
    data_reader = DataReader(document, with_traced(overrides, traced, settable), expressions, values)
    data_reader.read()
    if edit is not None:
        edit(names)
    with Inside("variables"):
        domain = read_variables(document.get("variables") or [], expressions, values)
    values.forget_tables()
    variables, assembly = tuple(names.variables.values()), None
    if "parts" in document:
        with Inside("parts"):
            requests, families = read_requests(
                document["parts"], data_reader.tables(), expressions, files.folder
            )
        assembly = Assembly(requests, parts.read(requests), families, names)
    named_definitions = _read_definitions(document.get("define") or {}, expressions)
    sense, objective = _read_objective(document, expressions)
    with Inside("constraints"):
        constraints = Constraints(document.get("constraints") or [], expressions)
    expect = None
    if not traced:
        expect = _read_expectation(document, names, named_definitions, assembly, values, bool(overrides))

    names.values.clear()  # The data is in the terms by now, and their tables need the room.
    # A ratio with a coefficient of zero still needs its divisor not to be zero.
    operations = expressions.definitions.operations()
    first_kept_symbol = None if operations is None else names.size
    if assembly is not None and (assembly.has_operations or operations is not None):
        first_kept_symbol = assembly.size
    constraint_lower, constraint_upper = constraints.limits()
    problem = Problem(
        name=document.get("name") or name,
        description=(document.get("description") or "").strip(),
        variables=variables,
        lower=domain.lower,
        upper=domain.upper,
        start=domain.start,
        integer=domain.integer,
        definitions=expressions.definitions.build(first_kept_symbol),
        operations=operations,
        spin=domain.spin,
        named_definitions=named_definitions,
        sense=sense,
        objective=objective.build(first_kept_symbol),
        constraints=constraints.rows.build(first_kept_symbol),
        constraint_lower=constraint_lower,
        constraint_upper=constraint_upper,
        constraint_names=constraints.names,
        solver=_read_solver(solver, files.folder),
        expect=expect,
        parameter_names=tuple(settable),
        overrides=overrides,
        input_files=tuple(os.path.abspath(file.path) for file in files.known.values()),
    )
    if assembly is not None:
        problem = assembly.joined(problem)
    if traced:
        return problem
    try:
        check_problem(problem)
    except PartError as error:
        raise EntryError(
            error.cause, error.remedy, _path_of(error, problem, constraints), in_key=True
        ) from None
    return problem


def checked_document(data: Any) -> dict[str, Any]:
    check_nesting(data)
    document = normalize(data)
    validate(document)
    return document


def _sections_of_names(document: dict[str, Any]) -> dict[str, str]:
    sections = (*DATA_SECTIONS, "variables", "parts", "define")
    return {
        normal_name(name): section for section in reversed(sections) for name in document.get(section) or ()
    }


def _read_definitions(section: dict[str, Any], expressions: ExpressionReader) -> dict[str, NamedDefinition]:
    names, named = expressions.names, {}
    order = in_order_of_use({("define", name): text for name, text in section.items()})
    ahead = Lookahead(
        {path: section[str(path[1])] for path in order}, expressions, lambda path: Inside(*path)
    )
    for _, name in order:
        ahead.refuse_excess(("define", name))
        with Inside("define", name):
            key = names.admit(str(name))
            names.values[key], named[name] = expressions.definition(str(name), str(section[str(name)]))
    return {name: named[name] for name in section}


def _read_objective(
    document: dict[str, Any], expressions: ExpressionReader
) -> tuple[Sense | None, RowBuilder]:
    rows = RowBuilder(expressions.usage)
    senses: tuple[Sense, ...] = ("minimize", "maximize")
    for sense in senses:
        if sense in document:
            with Inside(sense):
                rows.add(expressions.objective(str(document[sense])), None)
            return sense, rows
    rows.add([], None)
    return None, rows


def _read_solver(section: dict[str, Any], folder: str) -> dict[str, Any]:
    settings = {key: value for key, value in section.items() if key in RULES and value is not None}
    for key, value in settings.items():
        if RULES[key].kind is float and not isinstance(value, str):
            settings[key] = float(value)
    if "warm_start" in settings:
        settings["warm_start"] = os.path.join(folder, settings["warm_start"])
    return settings


def _read_expectation(
    document: dict[str, Any],
    names: Namespace,
    definitions: dict[str, NamedDefinition],
    assembly: Assembly | None,
    values: ValueReader,
    overridden: bool,
) -> Expectation | None:
    if (section := document.get("expect")) is None:
        return None
    if assembly is not None and (named := section.keys() & {"solution", "definitions"}):
        assembly.declare_full_names(names)
        section = section | {key: with_full_names(section[key], assembly.homes) for key in named}
        definitions = definitions | assembly.named
    try:
        with Inside("expect"):
            return read_expectation(section, names, definitions, values)
    except EntryError:
        if overridden:  # It describes the file's own parameters, and may not fit other sizes.
            return None
        raise


def _path_of(error: PartError, problem: Problem, constraints: Constraints) -> Path:
    if error.part == "constraint":
        return "constraints", constraints.key_of(error.number)
    if error.part == "variable":
        return "variables", problem.variable_of(error.number).name
    return (str(problem.sense),)

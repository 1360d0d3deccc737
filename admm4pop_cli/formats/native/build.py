"""A whole problem from a parsed document."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.problem import Expectation, Problem, Sense
from ...model.settings import RULES
from ..checks import PartError, check_problem
from ..document.entries import EntryError, Inside, Path
from ..document.normalize import normalize
from ..document.validate import check_nesting, validate
from ..expressions.reader import ExpressionReader
from ..expressions.rows import RowBuilder
from ..expressions.scope import Namespace
from .constraints import Constraints
from .expectation import read_expectation
from .parameters import read_overrides, read_parameters
from .values import ValueReader
from .variables import read_variables


@np.errstate(all="ignore")  # Every result is checked, and the error points at its cause.
def build_problem(data: Any, name: str, folder: str, given: Mapping[str, Any]) -> Problem:
    """`name` is the default name, `folder` is where relative paths start, and `given` sets parameters."""
    check_nesting(data)
    document = normalize(data)
    validate(document)
    names = Namespace()
    expressions = ExpressionReader(names)
    values = ValueReader(expressions, folder)
    solver, declared = document.get("solver") or {}, document.get("parameters") or {}

    with Inside("solver", "set"):
        overrides = read_overrides(solver.get("set") or {}, declared)
    with Inside("parameters"):
        overrides |= read_overrides(given, declared)
        read_parameters(declared, overrides, names, values)
    with Inside("variables"):
        domain = read_variables(document["variables"], names, values)
    values.forget_tables()
    sense, objective = _read_objective(document, expressions)
    with Inside("constraints"):
        constraints = Constraints(document.get("constraints") or [], expressions)
    expect = _read_expectation(document, names, values, bool(overrides))

    constraint_lower, constraint_upper = constraints.limits()
    problem = Problem(
        name=document.get("name") or name,
        description=(document.get("description") or "").strip(),
        variables=tuple(names.variables.values()),
        lower=domain.lower,
        upper=domain.upper,
        start=domain.start,
        integer=domain.integer,
        definitions=expressions.evaluator.definitions.build(),
        sense=sense,
        objective=objective.build(),
        constraints=constraints.rows.build(),
        constraint_lower=constraint_lower,
        constraint_upper=constraint_upper,
        constraint_names=constraints.names,
        solver=_read_solver(solver, folder),
        expect=expect,
        parameter_names=tuple(declared),
        overrides=overrides,
        input_files=tuple(map(os.path.abspath, values.files)),
    )
    try:
        check_problem(problem)
    except PartError as error:
        raise EntryError(
            error.cause, error.remedy, _path_of(error, problem, constraints), in_key=True
        ) from None
    return problem


def _read_objective(
    document: dict[str, Any], expressions: ExpressionReader
) -> tuple[Sense | None, RowBuilder]:
    rows = RowBuilder(expressions.evaluator.usage)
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
    document: dict[str, Any], names: Namespace, values: ValueReader, overridden: bool
) -> Expectation | None:
    if document.get("expect") is None:
        return None
    try:
        with Inside("expect"):
            return read_expectation(document["expect"], names, values)
    except EntryError:
        if overridden:  # It describes the file's own parameters, and may not fit other sizes.
            return None
        raise


def _path_of(error: PartError, problem: Problem, constraints: Constraints) -> Path:
    if error.part == "constraint":
        return "constraints", constraints.key_of(error.number)
    if error.part == "variable":
        return "variables", next(v.name for v in reversed(problem.variables) if v.offset <= error.number)
    return (str(problem.sense),)

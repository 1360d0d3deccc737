"""Any problem as one of our own YAML or JSON files, with sums and families written out."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import product
from typing import Any

import numpy as np
import yaml

from ...core.arrays import Floats
from ...core.operations import Operation
from ...core.polynomials import Term
from ...model.errors import InputError
from ...model.problem import Expectation, Problem
from ...model.variable import Variable
from .. import limits
from ..entry_names import split_entry_name
from ..expressions.tokens import is_name, normal_name
from .names import distinct
from .spelling import (
    brackets,
    inner_terms,
    number,
    operation_of,
    plain_name,
    power,
    renaming_notes,
    signed_terms,
    words_used,
)
from .uncrossing import uncrossed

_USE_PIP = "Convert to .pip, which can give a shared sum a variable of its own."


class _Inline(dict[str, Any]):
    """A map that is written on one line."""


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(_Inline, lambda d, data: d.represent_mapping("tag:yaml.org,2002:map", data, True))
_Dumper.add_representer(list, lambda d, data: d.represent_sequence("tag:yaml.org,2002:seq", data, True))


def write_yaml(problem: Problem) -> tuple[str, list[str]]:
    """The text of the file, and notes on what it could not keep."""
    document, notes = _document(problem)
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=2**30), notes


def write_json(problem: Problem) -> tuple[str, list[str]]:
    document, notes = _document(problem)
    return _json_lines(document, "") + "\n", notes


def _json_lines(value: Any, indent: str) -> str:
    """JSON with a line for each variable and each constraint."""
    if type(value) is not dict:
        return json.dumps(value, allow_nan=False)
    inner = indent + "  "
    members = (f"\n{inner}{json.dumps(key)}: {_json_lines(member, inner)}" for key, member in value.items())
    return f"{{{','.join(members)}\n{indent}}}"


def _document(problem: Problem) -> tuple[dict[str, Any], list[str]]:
    problem, notes = uncrossed(problem)
    old_names = [variable.name for variable in problem.variables]
    names = _valid_names(old_names, words_used(problem))
    variables = [
        replace(variable, name=name) for name, variable in zip(names, problem.variables, strict=True)
    ]
    expressions = _Expressions(problem, variables)
    limits_of_rows = zip(problem.constraint_lower.tolist(), problem.constraint_upper.tolist(), strict=True)
    document = {
        "version": 1,
        "name": problem.name,
        "description": problem.description,
        "variables": {variable.name: _properties(problem, variable) for variable in variables},
        problem.sense or "minimize": problem.sense and expressions.spell(problem.objective.row(0)),
        "constraints": {
            name: _constraint(expressions.spell(problem.constraints.row(index)), *pair)
            for index, (name, pair) in enumerate(zip(problem.constraint_names, limits_of_rows, strict=True))
        },
        "solver": dict(problem.solver),
        "expect": problem.expect and _expectation(problem.expect, dict(zip(old_names, names, strict=True))),
    }
    kept = {key: value for key, value in document.items() if value}
    return kept, notes + renaming_notes("variable", old_names, names)


def _valid_names(names: list[str], taken: list[str]) -> list[str]:
    """Names that look alike, such as x₁ and x1, are one name in a problem file."""
    keys = distinct([*taken, *names], _respell)[len(taken) :]
    return [
        name if is_name(name) and normal_name(name) == key else key
        for name, key in zip(names, keys, strict=True)
    ]


def _respell(name: str) -> str:
    for candidate in (normal_name(name), plain_name(name, "[^A-Za-z0-9_]")):
        if is_name(candidate):
            return candidate
    return f"x_{candidate}"


class _Expressions:
    """Spells sums, with each definition in brackets wherever it is used."""

    def __init__(self, problem: Problem, variables: list[Variable]) -> None:
        self._problem = problem
        self._symbols = [name for variable in variables for name in _entry_spellings(variable)]
        self._length = 0
        depths = [0] * problem.size
        for index in range(len(problem.definitions)):
            terms, kind = inner_terms(problem, index), operation_of(problem, index)[0]
            inner = max((depths[s] for _, monomial in terms for s, _ in monomial), default=0)
            depths.append(inner + 1 + (kind in (Operation.ROOT, Operation.POWER, Operation.NEGATIVE)))
            if depths[-1] >= limits.MAX_NESTING:
                raise InputError("the brackets would be nested deeper than a problem file allows", _USE_PIP)
            is_list = kind in (Operation.MAX, Operation.MIN)
            self._symbols.append(
                ", ".join(self.spell([term]) for term in terms) if is_list else self.spell(terms)
            )

    def spell(self, terms: list[Term]) -> str:
        self._length += sum(len(self._symbols[symbol]) for _, monomial in terms for symbol, _ in monomial)
        if self._length > limits.MAX_FILE_BYTES:
            raise InputError("written out, the expressions would be too long for a problem file", _USE_PIP)
        spelled = ((c, [self._factor(*factor) for factor in monomial]) for c, monomial in terms)
        return " ".join(signed_terms(spelled, "*")) or "0"

    def _factor(self, symbol: int, exponent: int) -> str:
        if symbol < self._problem.size:
            return power(self._symbols[symbol], exponent)
        return self._symbols[symbol].join(
            brackets(*operation_of(self._problem, symbol - self._problem.size), exponent)
        )


def _entry_spellings(variable: Variable) -> Iterator[str]:
    if not variable.labels:
        return variable.entry_names()
    keys = [[_quoted(key) for key in variable.keys(dimension)] for dimension in range(len(variable.shape))]
    return (f"{variable.name}[{','.join(index)}]" for index in product(*keys))


def _quoted(key: str | int) -> str:
    return '"' + key.replace('"', '""') + '"' if isinstance(key, str) else str(key)


def _constraint(body: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{body} == {number(upper)}"
    if lower == -math.inf:
        return f"{body} <= {number(upper)}"
    if upper == math.inf:
        return f"{body} >= {number(lower)}"
    return f"{number(lower)} <= {body} <= {number(upper)}"


def _properties(problem: Problem, variable: Variable) -> _Inline:
    span = variable.span
    arrays = {"lower": problem.lower[span], "upper": problem.upper[span], "start": problem.start[span]}
    properties = _Inline()
    if variable.labels:
        pairs = zip(variable.labels, variable.shape, strict=True)
        properties["over"] = [f"1..{extent}" if keys is None else list(keys) for keys, extent in pairs]
    elif variable.shape:
        properties["size"] = list(variable.shape) if variable.shape[1:] else variable.size
    if problem.spin is not None and problem.spin[variable.offset]:
        properties["type"] = "spin"
    elif problem.integer[variable.offset]:
        binary = (arrays["lower"] == 0).all() and (arrays["upper"] == 1).all()
        properties["type"] = "binary" if binary else "integer"
        if binary:
            del arrays["lower"], arrays["upper"]
    for key, values in arrays.items():
        if (given := _given(values, variable.shape)) is not None:
            properties[key] = given
    return properties


def _given(values: Floats, shape: tuple[int, ...]) -> Any:
    """One value if all entries agree, else one for each. None stands for the default, which is not finite."""
    entries = [_plain(value) for value in values.tolist()]
    if len(set(entries)) == 1:
        return entries[0]
    return np.array(entries, dtype=object).reshape(shape).tolist()


def _plain(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _expectation(expect: Expectation, new_names: dict[str, str]) -> dict[str, Any]:
    """What it says of definitions goes with their names, which are not written."""
    entries = ((*split_entry_name(name), value) for name, value in expect.solution.items())
    solution = {
        new_names[name] + ("" if subscript is None else f"[{subscript}]"): value
        for name, subscript, value in entries
        if name in new_names
    }
    expect = replace(expect, solution=solution)
    defaults = asdict(Expectation())
    changed = {key: value for key, value in asdict(expect).items() if value != defaults[key]}
    return {**changed, "status": list(expect.status)} if "status" in changed or not changed else changed

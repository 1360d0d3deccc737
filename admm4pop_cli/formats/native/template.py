"""A problem for any values of its parameters, without reading its expressions again."""

import math
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.records import amended
from ...core.tape import Tape
from ...model.errors import InputError
from ...model.problem import Problem
from ..checks import check_problem
from ..document.mapping import read_mapping
from ..tracing import Output, Recorder, is_traced
from ..wording import quote
from .overrides import plain_value
from .source import Source

_TABLES = ("definitions", "objective", "constraints")
_INTERVALS = (("lower", "upper"), ("constraint_lower", "constraint_upper"))
_ARRAYS = ("start", *(name for interval in _INTERVALS for name in interval))
_MOST_TEMPLATES = 16  # one for each set of names and sizes that is in use


class _Inputs(NamedTuple):
    """Holds parameter values that are all numbers."""

    layout: tuple[Any, ...]  # their names and shapes
    numbers: list[float]
    plain: dict[str, Any]  # as a result records them


class _Template:
    def __init__(self, traced: Problem, recorder: Recorder) -> None:
        for lower, upper in _INTERVALS:  # on the tape, so that no replay has crossed limits
            np.less_equal(getattr(traced, lower), getattr(traced, upper))
        self._problem = traced
        self._tape: Tape = recorder.tape()
        coefficients = {name: getattr(traced, name).coefficient for name in _TABLES}
        arrays = {name: getattr(traced, name) for name in _ARRAYS}
        constants = {name: each.constants for name, each in traced.named_definitions.items()}
        self._tables, self._arrays, self._constants = (
            {name: Output(numbers) for name, numbers in part.items() if is_traced(numbers)}
            for part in (coefficients, arrays, constants)
        )
        self._problem = self._filled(self._tape.recorded, {})  # which lets the traced numbers go

    def problem_for(self, inputs: _Inputs, began: float) -> Problem | None:
        """Replay the tape. Return None if these values give the problem another shape, or a fault."""
        values = self._tape.replay(inputs.numbers)
        if values is None:
            return None
        overrides = {**self._problem.overrides, **inputs.plain}
        return self._filled(values, {"overrides": overrides, "parse_seconds": time.perf_counter() - began})

    def _filled(self, values: Floats, fields: dict[str, Any]) -> Problem:
        for name, output in self._tables.items():
            fields[name] = amended(getattr(self._problem, name), coefficient=output.filled(values))
        for name, output in self._arrays.items():
            fields[name] = output.filled(values)
        if self._constants:
            named = fields["named_definitions"] = dict(self._problem.named_definitions)
            for name, output in self._constants.items():
                named[name] = named[name]._replace(constants=output.filled(values))
        return amended(self._problem, **fields)


class ParametricProblem:
    """What it returns depends on the values given, and never on earlier calls. Threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._templates: dict[tuple[Any, ...], _Template] = {}

    def with_parameters(self, given: Mapping[str, Any]) -> Problem:
        began, inputs = time.perf_counter(), _as_inputs(given)
        if inputs is not None:
            template = self._templates.get(inputs.layout)
            problem = (template and template.problem_for(inputs, began)) or self._record(inputs, began)
            if problem is not None:
                return problem
        return amended(self._rebuilt(given), parse_seconds=time.perf_counter() - began)

    def _record(self, inputs: _Inputs, began: float) -> Problem | None:
        """Record a template and return its problem. After None, a plain reading will tell of any fault."""
        recorder = Recorder()
        traced = _traced(inputs.plain, recorder)
        try:
            template = _Template(self._rebuilt(inputs.plain, traced), recorder)
            if (problem := template.problem_for(inputs, began)) is None:
                return None
            check_problem(problem)
        except (InputError, TypeError, ArithmeticError):  # the last two are how NumPy refuses such objects
            return None
        if len(self._templates) >= _MOST_TEMPLATES:
            self._templates = {}
        self._templates[inputs.layout] = template
        return problem

    def _rebuilt(self, given: Mapping[str, Any], traced: Mapping[str, Any] | None = None) -> Problem:
        own = self._problem
        if not isinstance(own.source, Source):
            cause = f"cannot set {quote(next(iter(given)))}: the problem has no parameters"
            raise InputError(cause, "Declare it under 'parameters', in a YAML or JSON file or a mapping.")
        return amended(own.source.rebuild(own.overrides, given, traced), input_files=own.input_files)


def _traced(plain: Any, recorder: Recorder) -> Any:
    """Make the numbers in `plain` the recorder's inputs, in the order of `_Inputs.numbers`."""
    if isinstance(plain, dict):
        return {key: _traced(item, recorder) for key, item in plain.items()}
    if isinstance(plain, list):
        return [_traced(item, recorder) for item in plain]
    return recorder.input(float(plain))


def _as_inputs(given: Mapping[str, Any]) -> _Inputs | None:
    numbers: list[float] = []
    layout, plain = [], {}
    for name, value in given.items():
        if isinstance(value, str):  # as from --set, or from a cell of a sweep
            value = plain_value(name, value)
        if (found := _add_numbers(value, numbers)) is None:
            return None
        layout.append((name, found[0]))
        plain[name] = found[1]
    return _Inputs(tuple(layout), numbers, plain if math.isfinite(sum(numbers)) else read_mapping(plain))


def _add_numbers(value: Any, numbers: list[float]) -> tuple[Any, Any] | None:
    """Append the numbers in a scalar, an array or a map, and return its shape and its plain form."""
    if isinstance(value, float):
        numbers.append(value)
        return (), float(value)
    if isinstance(value, Mapping):
        parts = {str(key): _add_numbers(item, numbers) for key, item in value.items()}
        found = {key: part for key, part in parts.items() if part is not None}
        if len(found) < len(value):
            return None
        shape = tuple((key, part[0]) for key, part in found.items())
        return shape, {key: part[1] for key, part in found.items()}
    try:
        array = np.asarray(value)
    except ValueError:  # rows of different lengths
        return None
    if array.dtype.kind not in "fiu" or isinstance(value, np.ma.MaskedArray):
        return None
    numbers += array.ravel().tolist()
    return array.shape, array.tolist()

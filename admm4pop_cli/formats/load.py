"""The way in: any supported file to a checked `Problem`."""

import contextlib
import functools
import gc
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ParamSpec

from ..model.errors import InputError
from ..model.problem import Problem
from .checks import check_problem
from .document.entries import EntryError, fold_key
from .document.json_reader import JsonSyntaxError, read_json
from .document.locate import place_error
from .document.mapping import read_problem_mapping
from .document.yaml_reader import read_yaml
from .foreign import read_foreign, without_gzip_suffix
from .foreign.recognition import refuse_other_format
from .native.part_files import PartFiles
from .native.parts import PartReader, PartRequest
from .native.source import Source
from .text import STANDARD_INPUT, check_code_page, check_entry_count, decode, read_bytes, source_label
from .wording import quote

_Arguments = ParamSpec("_Arguments")

ReaderChoice = Callable[[Mapping[str, Any], tuple[str, ...]], PartReader | None]
"""It may name another reader of the parts, given a file's `solver` block and the files around the parts."""

_FOREIGN_KINDS = ("nl", "gms", "pip", "lp", "mps", "qps", "qplib")
_KINDS = ("yaml", "yml", "json", *_FOREIGN_KINDS)


def _reader(read: Callable[_Arguments, Problem]) -> Callable[_Arguments, Problem]:
    """Time the reading, and pause garbage collection: it finds no cycles, and would double the time."""

    @functools.wraps(read)
    def timed(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Problem:
        began, was_enabled = time.perf_counter(), gc.isenabled()
        gc.disable()
        try:
            return replace(read(*arguments, **keywords), parse_seconds=time.perf_counter() - began)
        finally:
            if was_enabled:
                gc.enable()

    return timed


def is_problem_file(path: str | os.PathLike[str]) -> bool:
    """Tell whether the extension, in any case and perhaps before .gz, is that of a readable format."""
    return _split_name(path)[1] in _KINDS


@_reader
def load_problem(
    source: str | os.PathLike[str],
    parameters: Mapping[str, Any] | None = None,
    choose: ReaderChoice | None = None,
) -> Problem:
    """Read a file, or standard input for "-".

    `parameters` replace the file's own: numbers, lists, or text as it would stand in the file.
    A file with an unknown extension is read as YAML or JSON.
    """
    path, file = os.fspath(source), source_label(source)
    stem, kind = ("problem", "") if path == STANDARD_INPUT else _split_name(path)
    if kind in _FOREIGN_KINDS:
        problem = _read_foreign(kind, read_bytes(path), file, parameters)
    else:
        problem = _read_document(
            _read_text(path, file), kind, file, stem, os.path.dirname(path), parameters, choose
        )
    own = [] if path == STANDARD_INPUT else [path]
    files = tuple(dict.fromkeys(map(os.path.abspath, [*own, *problem.input_files])))
    return replace(problem, input_files=files)


def load_source(path: str) -> Source:
    """Parse a YAML or JSON file without evaluating it, since its own parameters may be placeholders."""
    if _split_name(path)[1] not in _FOREIGN_KINDS and isinstance(source := open_part(path), Source):
        return source
    raise InputError(
        "this format has no parameters", "Only YAML and JSON problem files have them.", file=path
    )


@_reader
def problem_from_text(
    text: str,
    name: str = "problem",
    parameters: Mapping[str, Any] | None = None,
    folder: str | os.PathLike[str] = "",
) -> Problem:
    """Read YAML or JSON text. CSV paths start from `folder`."""
    return _read_document(text, "", name, name, os.fspath(folder), parameters)


@_reader
def problem_from_mapping(
    mapping: Mapping[str, Any],
    parameters: Mapping[str, Any] | None = None,
    choose: ReaderChoice | None = None,
) -> Problem:
    """Read a mapping with the keys of a problem file. CSV paths start from the working folder."""
    try:
        data = read_problem_mapping(mapping)
    except EntryError as error:
        raise place_error(error, dict(mapping), None, None) from None
    return _build(Source(data, "problem", "", _part_files("")), parameters, choose)


def _part_files(file: str) -> PartFiles:
    return PartFiles(open_part, (os.path.realpath(file),))


def read_part(request: PartRequest, around: tuple[str, ...]) -> Problem:
    """Read a part for another machine. If the path leads nowhere here, it starts from the working folder."""
    if request.worker is not None and not os.path.exists(os.path.join(request.folder, request.file)):
        request = request._replace(folder="")
    return PartFiles(open_part, around).read([request])[0]


def open_part(path: str) -> Source | Problem:
    """Parse a file of our own format, or read one of any other."""
    stem, kind = _split_name(path)
    if kind not in _FOREIGN_KINDS:
        text = _read_text(path, path)
        if not _is_poema(data := _parse(text, kind, path)):
            return Source(data, stem, os.path.dirname(path), _part_files(path), text, path)
    return load_problem(path)


def _split_name(path: str | os.PathLike[str]) -> tuple[str, str]:
    stem, extension = os.path.splitext(without_gzip_suffix(os.path.basename(path)))
    return stem, extension[1:].lower()


def _read_text(path: str, file: str) -> str:
    data = read_bytes(path)
    refuse_other_format(data, file)
    text = decode(data, file)
    check_code_page(data, text, file)
    return text


def _read_document(
    text: str,
    kind: str,
    file: str,
    name: str,
    folder: str,
    parameters: Mapping[str, Any] | None,
    choose: ReaderChoice | None = None,
) -> Problem:
    data = _parse(text, kind, file)
    if _is_poema(data):
        del data  # The POEMA reader parses the text itself; do not hold two trees.
        return _read_foreign("poema", text.encode(), file, parameters)
    return _build(Source(data, name, folder, _part_files(file), text, file), parameters, choose)


def _build(source: Source, parameters: Mapping[str, Any] | None, choose: ReaderChoice | None) -> Problem:
    """With another reader of its parts, the problem has that as its `source`."""
    has_parts = isinstance(source.data, dict) and "parts" in map(fold_key, source.data)
    if choose and has_parts and (reader := choose(source.solver, (os.path.realpath(source.file or ""),))):
        return replace(replace(source, parts=reader).build(parameters or {}), source=reader)
    return source.build(parameters or {})


def _parse(text: str, kind: str, file: str) -> Any:
    check_entry_count(text, ",", file)
    if not text or text.isspace():
        return None
    if kind == "json":
        return read_json(text, file)
    if text.lstrip().startswith("{"):  # JSON, unless it is YAML in braces.
        with contextlib.suppress(JsonSyntaxError):
            return read_json(text, file)
    return read_yaml(text, file)


def _is_poema(data: Any) -> bool:
    if not isinstance(data, dict):
        return False
    objective = data.get("objective")
    return "nvar" in data or (isinstance(objective, dict) and "polynomial" in objective)


def _read_foreign(kind: str, data: bytes, file: str, parameters: Mapping[str, Any] | None) -> Problem:
    if parameters:
        cause = f"cannot set {quote(next(iter(parameters)))}: this format has no parameters"
        raise InputError(cause, "Only YAML and JSON problem files have them.", file=file)
    problem = read_foreign(kind, data, file)
    try:
        check_problem(problem, may_cross=True)
    except InputError as error:
        raise InputError(error.cause, error.remedy, file=file) from None
    return problem

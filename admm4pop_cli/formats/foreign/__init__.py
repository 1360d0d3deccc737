"""Other programs' formats: a reader for each, and the writers behind `convert`."""

from dataclasses import replace
from importlib import import_module
from pathlib import PurePath

from ...model.errors import InputError
from ...model.problem import Problem
from .. import limits

_MODULES = {
    "nl": "nl",
    "gms": "gams",
    "pip": "lp",
    "lp": "lp",
    "mps": "mps",
    "qps": "mps",
    "qplib": "qplib",
    "poema": "poema",
}


def read_foreign(kind: str, data: bytes, path: str) -> Problem:
    """Read the problem in `data`, the uncompressed content of the file `path`."""
    reader = import_module(f".{_MODULES[kind]}", __name__)
    try:
        _screen(kind, data)
        problem: Problem = reader.read(data, path)
    except InputError as error:
        error.file = error.file or path
        raise
    name = problem.name or PurePath(without_gzip_suffix(path)).stem
    return replace(problem, name=name, input_files=(path, *problem.input_files))


def _screen(kind: str, data: bytes) -> None:
    """Refuse a file that is too large by counting characters, which takes neither time nor memory."""
    limits.check_limit(data.count(b"\n"), limits.MAX_FILE_ENTRIES, "lines")
    if kind in ("gms", "pip", "lp") and len(data) > limits.MAX_TERMS:
        in_exponents = sum(map(data.count, (b"e+", b"e-", b"E+", b"E-")))
        limits.check_limit(data.count(b"+") + data.count(b"-") - in_exponents, limits.MAX_TERMS, "terms")


def without_gzip_suffix(path: str) -> str:
    return path[:-3] if path.lower().endswith(".gz") else path

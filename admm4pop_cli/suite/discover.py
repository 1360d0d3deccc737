"""The problem files that some paths stand for."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..formats.load import is_problem_file, load_source
from ..model.errors import InputError

_OUTPUT_HINT = re.compile(rb'"(termination|kind)"\s*:')
_PARTS_HINT = re.compile(rb"""parts["']?\s*:""", re.IGNORECASE)
_HEAD_BYTES = 4096


def find_problems(paths: Sequence[str]) -> dict[str, Path]:
    """Return each file once, under its path from the folder that holds all of `paths`."""
    files: dict[str, Path] = {}
    for path in map(Path, paths):
        if not os.path.exists(path):
            raise InputError(
                "no such file or folder", "Give problem files, or folders of them.", file=str(path)
            )
        for file in _without_parts(list(_walk(path))) if path.is_dir() else [path]:
            files.setdefault(os.path.abspath(file), file)
    if not files:
        raise InputError(f"no problem files in {', '.join(paths)}", "An empty suite does not pass.")
    folders = [path if os.path.isdir(path) else os.path.dirname(path) for path in map(os.path.abspath, paths)]
    root = os.path.commonpath(folders)
    return {Path(place).relative_to(root).as_posix(): file for place, file in files.items()}


def _walk(folder: Path) -> Iterator[Path]:
    for place, folders, names in os.walk(folder, onerror=_refuse_unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for file in (Path(place, name) for name in sorted(names) if not name.startswith(".")):
            if is_problem_file(file) and not is_our_output(file):
                yield file


def _without_parts(files: list[Path]) -> list[Path]:
    """Leave out the files that are checked as parts of another, unless they expect something themselves."""
    parts: dict[str, list[str]] = {}
    for file in files:
        with suppress(InputError, OSError):  # checking it will tell
            if file.is_file() and _PARTS_HINT.search(file.read_bytes()):
                parts[os.path.realpath(file)] = list(map(os.path.realpath, load_source(str(file)).part_files))
    named = {part for own in parts.values() for part in own}
    reached: set[str] = set()
    fresh = parts.keys() - named
    while fresh := {part for file in fresh for part in parts.get(file, ())} - reached:
        reached |= fresh
    return [file for file in files if os.path.realpath(file) not in reached or _expects(file)]


def _expects(file: Path) -> bool:
    with suppress(InputError):
        return load_source(str(file)).has_expectation
    return False


def _refuse_unreadable(error: OSError) -> None:
    raise InputError(f"cannot read the folder: {error.strerror}", file=error.filename)


def is_our_output(file: Path) -> bool:
    """Tell whether the file is a result, a baseline or a report, which are often kept beside problems."""
    if file.suffix.lower() != ".json" or not file.is_file():
        return False
    try:
        with file.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
            document = json.loads(head + stream.read()) if _OUTPUT_HINT.search(head) else None
    except (OSError, ValueError, RecursionError):
        return False
    if isinstance(document, list) and document:  # a sweep
        document = document[0]
    if not isinstance(document, dict):
        return False
    return {"status", "termination"} <= document.keys() or str(document.get("kind")).startswith("admm4pop-")

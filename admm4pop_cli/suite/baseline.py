"""What each problem of a suite gave on an earlier day."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from typing import Any, get_args

from .. import __version__
from ..formats.stored import read_stored
from ..model.errors import InputError
from ..model.result import Status

BASELINE_VERSION = 1
_KIND = "admm4pop-baseline"
_REMEDY = "Give a file that `admm4pop check --save-baseline` wrote."


@dataclass(frozen=True)
class Record:
    status: str
    objective: float | None
    certified: bool
    seconds: float | None


def baseline_text(records: Mapping[str, Record]) -> str:
    problems = {name: asdict(records[name]) for name in sorted(records)}
    document = {"kind": _KIND, "version": BASELINE_VERSION, "solver": __version__, "problems": problems}
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def read_baseline(path: str) -> dict[str, Record]:
    document = read_stored(path, "baseline", _REMEDY)
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise InputError("this is not a baseline", _REMEDY, file=path)
    if (version := document.get("version")) != BASELINE_VERSION:
        cause = f"this baseline has version {version}, and only version {BASELINE_VERSION} can be read"
        raise InputError(cause, "Upgrade admm4pop, or save the baseline again.", file=path)
    if not isinstance(document.get("problems"), dict):
        raise InputError("the baseline has no `problems`", _REMEDY, file=path)
    return {name: _record(name, entry, path) for name, entry in document["problems"].items()}


def match_records(recorded: Mapping[str, Record], files: Mapping[str, Path]) -> dict[str, str]:
    """Return the name of the record of each file that has one.

    A record is named by the end of its file's path, so a suite may be moved, or checked in part. The longest
    such ending wins, and a record belongs to the shallowest file that has it.
    """
    owners: dict[str, str] = {}
    for name in sorted(files, key=lambda name: name.count("/")):
        parts = Path(os.path.abspath(files[name])).parts
        endings = (str(PurePosixPath(*parts[first:])) for first in range(1, len(parts)))
        if ending := next((ending for ending in endings if ending in recorded), None):
            owners.setdefault(ending, name)
    return {name: ending for ending, name in owners.items()}


def _record(name: str, entry: Any, path: str) -> Record:
    if isinstance(entry, dict) and entry.get("status") in get_args(Status):
        record = Record(
            entry["status"], entry.get("objective"), entry.get("certified", False), entry.get("seconds")
        )
        has_objective = record.objective is not None or record.status not in ("solved", "feasible")
        numbers = all(map(_is_number_or_none, (record.objective, record.seconds)))
        if has_objective and numbers and isinstance(record.certified, bool):
            return record
    raise InputError(f"the record of {name} is damaged", _REMEDY, file=path)


def _is_number_or_none(value: object) -> bool:
    return value is None or (isinstance(value, int | float) and -math.inf < value < math.inf)

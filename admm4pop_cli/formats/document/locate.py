"""Finding the line of a faulty entry, by parsing the text again. Good files never pay for positions."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import Any

import yaml

from ...model.errors import InputError
from ..expressions.tokens import token_offset
from ..wording import excerpt_around
from .entries import EntryError, Path, describe_path, fold_key
from .yaml_reader import Loader

_VISIBLE = re.compile(r"\S")
# JSON is YAML but for its tabs and its escaped surrogate pairs.
_NOT_YAML = re.compile(r"\t|(?<=\\u)[dD](?=[89a-fA-F])")


def place_error(error: EntryError, data: Any, text: str | None, file: str | None) -> InputError:
    """Return the error as users see it: with its entry's name, its line and the place in the expression."""
    path, value = follow(data, error.path)
    named = path[:-1] if error.in_key else path
    cause = f"{describe_path(named)}: {error.cause}" if named else error.cause
    placed = InputError(cause, error.remedy, file=file)
    offset = None
    if error.token is not None and isinstance(value, str):
        offset = token_offset(value, error.token)
        placed.excerpt, placed.pointer = excerpt_around(value, offset)
    if text is not None:
        key, event = _find_events(text, path)
        if offset is not None and isinstance(event, yaml.ScalarEvent) and event.value == value:
            placed.line, placed.column = _position(text, event, offset)
        elif marked := key or event:
            placed.line = marked.start_mark.line + 1
    return placed


def follow(data: Any, path: Path) -> tuple[Path, Any]:
    """Return as much of `path` as exists, with the keys as the file spells them, and the value there."""
    spelled: list[str | int] = []
    for step in path:
        if isinstance(data, dict):
            found = [str(step)] if str(step) in data else [key for key in data if fold_key(key) == step]
            if not found:
                break
            step = found[0]
        elif not (isinstance(data, list) and isinstance(step, int) and step < len(data)):
            break
        spelled.append(step)
        data = data[step]
    return tuple(spelled), data


def _find_events(text: str, path: Path) -> tuple[Any, Any]:
    """Find the events of the key and the value at `path`, or of the nearest entry around it."""
    key = event = None
    if text.lstrip().startswith("{"):
        text = _NOT_YAML.sub(lambda match: " " if match[0] == "\t" else "0", text)
    with contextlib.suppress(yaml.YAMLError, UnicodeError, StopIteration):
        events = iter(Loader(text).get_event, None)
        event = next(event for event in events if isinstance(event, yaml.NodeEvent))
        for step in path:
            if isinstance(event, yaml.SequenceStartEvent) and isinstance(step, int):
                key, event = None, next(itertools.islice(_children(events), step, None))
            elif isinstance(event, yaml.MappingStartEvent):
                children = _children(events)
                pairs = zip(children, children, strict=False)
                key, event = next(pair for pair in pairs if getattr(pair[0], "value", None) == step)
    return key, event


def _children(events: Iterator[Any]) -> Iterator[Any]:
    """Yield the first event of each item of the collection that has just begun."""
    depth = 0
    for event in events:
        if isinstance(event, yaml.CollectionEndEvent):
            if depth == 0:
                return
            depth -= 1
            continue
        if depth == 0:
            yield event
        depth += isinstance(event, yaml.CollectionStartEvent)


def _position(text: str, scalar: Any, offset: int) -> tuple[int, int | None]:
    """Find the line and column of an offset in a scalar. Folding changes only spaces, so count all else."""
    line, column = scalar.start_mark.line, scalar.start_mark.column
    if scalar.style in ("|", ">"):
        line, column = line + 1, 0
    elif scalar.style:
        column += 1
    source = " " * column + text.split("\n", line)[-1][column:]
    at_end = offset >= len(scalar.value.rstrip())
    wanted = "".join(scalar.value[: offset + 1].split())
    found = next(itertools.islice(_VISIBLE.finditer(source), max(len(wanted) - 1, 0), None), None)
    if not found or "".join(source[: found.end()].split()) != wanted:  # Escapes shift the count.
        return line + 1, None
    above = source[: found.start()]
    return line + 1 + above.count("\n"), len(above) - above.rfind("\n") + at_end

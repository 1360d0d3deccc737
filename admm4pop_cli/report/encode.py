"""JSON and CSV as streams of text, so that no output is ever held whole."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from .text import spreadsheet_text

_ROWS_AT_ONCE = 1000

# `default` lets NumPy's numbers and arrays through.
to_json = json.JSONEncoder(allow_nan=False, default=lambda value: value.tolist()).encode


def json_chunks(document: Mapping[str, Any]) -> Iterator[str]:
    """Yield strict JSON with a line for each key, and for each element of a value that is an iterator."""
    for index, (key, value) in enumerate(document.items()):
        yield f"{',' if index else '{'}\n  {to_json(key)}: "
        if isinstance(value, Iterator):
            yield from _json_list(value)
        else:
            yield to_json(value)
    yield "\n}\n"


def csv_chunks(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    yield csv_lines([header])
    remaining = iter(rows)
    while lines := csv_lines(islice(remaining, _ROWS_AT_ONCE)):
        yield lines


def csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    """Return CSV text with exactly one line for each row."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _json_list(elements: Iterator[Any]) -> Iterator[str]:
    opening = "["
    for element in elements:
        yield f"{opening}\n    {to_json(element)}"
        opening = ","
    yield "[]" if opening == "[" else "\n  ]"


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str):
        return spreadsheet_text(value)
    if isinstance(value, list | dict):
        return spreadsheet_text(json.dumps(value, ensure_ascii=False, allow_nan=False))
    return to_json(value) if isinstance(value, bool) else value

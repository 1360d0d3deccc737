"""Writes and shows the results of `range`."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..suite.ranges import End, Range
from .encode import csv_chunks, json_chunks
from .text import number

RANGES_VERSION = 1
_DIGITS = 8


def _record(found: Range) -> dict[str, Any]:
    least, greatest = found.least, found.greatest
    return {
        "name": found.name,
        "least": least.value,
        "greatest": greatest.value,
        "lower_bound": least.bound,
        "upper_bound": greatest.bound,
        "certified": least.certified and greatest.certified,
        "least_status": least.status,
        "greatest_status": greatest.status,
        "least_message": least.message,
        "greatest_message": greatest.message,
    }


def ranges_json(name: str, ranges: Sequence[Range]) -> Iterator[str]:
    return json_chunks({"version": RANGES_VERSION, "name": name, "ranges": map(_record, ranges)})


def ranges_csv(ranges: Sequence[Range]) -> Iterator[str]:
    header = list(_record(Range("", *[End(None, None, "", False, "")] * 2)))
    return csv_chunks(header, (_record(found).values() for found in ranges))


def print_ranges(ranges: Sequence[Range], certifies: bool) -> None:
    from .terminal import columns_table, make_console, plain

    figures = ("lower bound", "least", "greatest", "upper bound") if certifies else ("least", "greatest")
    table = columns_table("name", *figures, "", numeric=figures)
    for found in ranges:
        least, greatest = found.least, found.greatest
        values = [least.value, greatest.value]
        if certifies:
            values = [least.bound, *values, greatest.bound]
        cells = (number(value, _DIGITS) for value in values)
        table.add_row(plain(found.name, longest=40), *cells, _remark(found, certifies))
    console = make_console()
    console.print(table)
    if not certifies and any(
        end.value is not None for found in ranges for end in (found.least, found.greatest)
    ):
        console.print(
            "These values are attained. Only --certify shows that there are none beyond them.", style="dim"
        )


def _remark(found: Range, certifies: bool) -> str:
    least, greatest = found.least, found.greatest
    if least.certified and greatest.certified:
        return "certified"
    below, above = (_doubt(end, certifies) for end in (least, greatest))
    if below == above:
        return below
    return ", ".join(f"{doubt} {side}" for side, doubt in (("below", below), ("above", above)) if doubt)


def _doubt(end: End, certifies: bool) -> str:
    if end.status != "solved":
        return end.status
    return "not certified" if certifies and not end.certified else ""

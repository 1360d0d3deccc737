"""The columns of numbers in a problem's data, and the problem with other numbers in one of them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...core.arrays import Floats
from ...model.problem import Problem
from ..expressions.keys import Cells
from ..expressions.namespace import Namespace
from .source import Source
from .tables import TableRows


def data_columns(problem: Problem) -> dict[str, Floats]:
    """Read the vectors among the parameters, and the tables' columns of numbers as `table.column`."""
    found: dict[str, Floats] = {}

    def note(names: Namespace) -> None:
        found.update((label, numbers) for label, numbers, _ in _columns(names) if np.isfinite(numbers).all())

    if isinstance(problem.source, Source):
        problem.source.rebuild(problem.overrides, {}, edit=note)
    return found


def with_column(problem: Problem, label: str, numbers: Floats) -> Problem:
    """Build the problem again with these numbers in a column. Parameters that follow from it stay."""

    def replace(names: Namespace) -> None:
        next(setter for own, _, setter in _columns(names) if own == label)(numbers)

    assert isinstance(problem.source, Source)
    return problem.source.rebuild(problem.overrides, {}, edit=replace)


def _columns(names: Namespace) -> Iterator[tuple[str, Floats, Callable[[Floats], None]]]:
    for name, stored in names.values.items():
        entries = stored.entries
        if isinstance(entries, np.ndarray) and len(stored.shape) == 1:
            yield name, entries, partial(setattr, stored, "entries")
        elif (
            isinstance(entries, Cells) and isinstance(rows := entries.table, TableRows) and rows.name == name
        ):
            for heading, column in zip(rows.table.header, rows.columns(), strict=True):
                yield f"{name}.{heading}", column.amounts, partial(setattr, column, "amounts")

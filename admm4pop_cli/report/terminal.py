"""The console that every display draws on."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from .text import one_line

_LOG_WIDTH = 120


@dataclass(frozen=True)
class _Trimmed:
    """Drops the spaces that fill out each line, which clutter logs and rewrap in a narrowed window."""

    content: RenderableType

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for segments in console.render_lines(self.content, options, pad=False):
            line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            line.rstrip()
            yield line


class _Console(Console):
    def print(self, *objects: Any, **options: Any) -> None:
        super().print(*(_Trimmed(o) if isinstance(o, Table | Padding) else o for o in objects), **options)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1, the code of a failed check


def make_console(stderr: bool = False) -> Console:
    """Markup is off, so a name such as `x[red]` prints as it is. Rich itself honours NO_COLOR."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _LOG_WIDTH
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def plain(text: str, style: str = "", longest: int | None = None) -> Text:
    return Text(one_line(text, longest), style)


def print_facts(console: Console, facts: Iterable[tuple[str, str]], longest: int | None = None) -> None:
    """Print labels on the left and their values on the right, and then an empty line."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in facts:
        table.add_row(label, plain(value, longest=longest))
    console.print(table)
    console.print()


def columns_table(*headers: str, numeric: tuple[str, ...] = ()) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for header in headers:
        if header in numeric:
            table.add_column(header, justify="right", no_wrap=True)
        else:
            table.add_column(header, overflow="fold")
    return table

"""A display that redraws itself on standard error while a solve runs, and vanishes afterwards."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Group, RenderableType
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from ..model.result import Progress, ProgressListener
from .terminal import columns_table, make_console, plain
from .text import number

_COLUMNS = ("starts", "iteration", "primal residual", "dual residual", "best objective")


class _SolveView:
    def __init__(self, name: str) -> None:
        self._name = plain(name, "bold", longest=40)
        self._spinner = Spinner("dots", style="cyan")
        self._began = time.monotonic()
        self._latest: Progress | None = None

    def update(self, progress: Progress) -> None:
        self._latest = progress

    def __rich__(self) -> RenderableType:
        latest = self._latest
        stage = f"  {latest.stage if latest else 'preparing'}  {time.monotonic() - self._began:.1f} s  "
        self._spinner.update(text=Text.assemble(self._name, stage, ("Ctrl-C keeps the best point", "dim")))
        if latest is None:
            return self._spinner
        table = columns_table(*_COLUMNS, numeric=_COLUMNS)
        table.add_row(
            f"{latest.starts:,}",
            f"{latest.iteration:,}",
            number(latest.primal_residual, 3),
            number(latest.dual_residual, 3),
            number(latest.best_objective),
        )
        return Group(self._spinner, table)


@contextmanager
def live_solve(name: str) -> Iterator[ProgressListener]:
    view = _SolveView(name)
    console = make_console(stderr=True)
    with Live(view, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield view.update

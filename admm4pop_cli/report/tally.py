"""The progress of many solves, on standard error."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def tally(total: int, quiet: bool, done: int = 0) -> Iterator[Callable[[str], None]]:
    """Show a passing bar with a count of each outcome so far, and yield the function that counts one."""
    if quiet or not sys.stderr.isatty():
        yield lambda outcome: None
        return
    from rich import progress  # loading it takes as long as fifty small solves

    from .terminal import make_console

    counts: Counter[str] = Counter()
    bar = progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=make_console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=total, completed=done)

    def count(outcome: str) -> None:
        counts[outcome] += 1
        so_far = ", ".join(f"{times} {name}" for name, times in counts.items())
        bar.update(task, advance=1, description=so_far)

    with bar:
        yield count

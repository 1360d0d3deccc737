import sys
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

import click

from ..report.files import STANDARD_ERROR, STANDARD_OUTPUT, check_outputs, open_log, write_atomically
from . import options
from .exits import INTERRUPTED, STATUS_CODES, say

if TYPE_CHECKING:
    from ..model.result import ProgressListener, Result

_FORMATS = ("json", "csv", "xlsx")


@click.command()
@click.argument("file", type=options.PATH)
@options.output_options("the result", _FORMATS)
@click.option("--tables", type=options.PATH, metavar="DIR", help="Write a CSV file for each index here.")
@click.option("--history", type=options.PATH, help="Write the residual history here, as CSV.")
@click.option(
    "--full-history/--thin-history",
    default=None,
    help="Keep every iteration, or at most 200.  [default: full in --history, thin in the result]",
)
@click.option("--plot", type=options.PATH, help="Draw the run in this .png or .svg file.")
@click.option(
    "--log",
    type=options.PATH,
    help="Write a line for each start and each interior-point iteration here; - is stderr.",
)
@options.set_option
@options.solver_options()
@options.quiet_option
def solve(
    file: str,
    output: str | None,
    format_name: str | None,
    tables: str | None,
    history: str | None,
    full_history: bool | None,
    plot: str | None,
    log: str | None,
    parameters: dict[str, str],
    quiet: bool,
    **flags: Any,
) -> int:
    """Solve the problem in FILE; - is standard input.

    A terminal gets live progress and a summary, and a pipe gets the result. The exit code is 0 for solved,
    3 for feasible or inaccurate, 4 for infeasible or unsolved, 5 for unbounded and 2 for bad input.

    \b
    Examples:
      admm4pop solve problem.yaml
      admm4pop solve problem.yaml --set K=100 -o result.xlsx
      admm4pop solve problem.yaml --certify | jq .gap
      admm4pop solve model.nl --time-limit 60 --plot run.png
    """
    from .. import api
    from ..report.results import ResultFiles, history_csv

    if history != STANDARD_OUTPUT:
        output = options.default_output(output, format_name)
    format_name = options.choose_format(output, format_name, _FORMATS)
    if plot is not None:
        from ..report.plot import picture_format, render_plot

        picture = picture_format(plot)
    with api.opened(file, parameters, options.settings_from(flags)) as (problem, settings):
        files = ResultFiles(problem, output, format_name, tables, settings.all)
        check_outputs(
            [*files.paths, history, plot, None if log == STANDARD_ERROR else log], problem.input_files
        )
        options.warn_of_unused_order(settings.order, settings.certify, quiet)

        with (
            open_log(log) as write_line,
            _progress_display(problem.name, quiet or log == STANDARD_ERROR) as progress,
        ):
            result = api.solve_settled(problem, settings, progress, write_line)

    files.write(result, bool(full_history))
    if history is not None:
        write_atomically(history, history_csv(result, full_history is not False))
    if plot is not None:
        write_atomically(plot, render_plot(result, picture))
    if output is None or not quiet:
        is_saved = output is not None or tables is not None
        _tell(result, stdout_is_free=STANDARD_OUTPUT not in (output, history), is_saved=is_saved)
    return INTERRUPTED if result.termination == "interrupted" else STATUS_CODES[result.status]


def _progress_display(name: str, quiet: bool) -> "AbstractContextManager[ProgressListener | None]":
    if quiet or not sys.stderr.isatty():
        return nullcontext()
    from ..report.live import live_solve

    return live_solve(name)


def _tell(result: "Result", stdout_is_free: bool, is_saved: bool) -> None:
    if stdout_is_free and sys.stdout.isatty():
        from ..report.summary import print_summary
        from ..report.terminal import make_console

        print_summary(result, make_console(), is_saved)
    elif result.status != "solved" or result.termination == "interrupted" or _falls_short(result):
        say(f"{result.status}: {result.message}")


def _falls_short(result: "Result") -> bool:
    lacks_solutions = result.complete is False and result.problem.sense is None
    return lacks_solutions or (result.settings.statistics and result.statistics is None)

import os
import sys
from collections import Counter
from contextlib import closing
from typing import Any

import click

from ..model.errors import InputError
from ..report.files import STANDARD_OUTPUT, check_outputs
from . import options
from .exits import BAD_INPUT, STATUS_CODES, say

_FORMATS = ("csv", "json", "jsonl")


def _split_spacings(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    varied = dict(options.split_assignment(text, "NAME=LOW:HIGH:COUNT, such as K=0:1:21") for text in given)
    if len(varied) < len(given):
        raise click.BadParameter("a parameter is varied twice.")
    return varied


@click.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--table",
    type=options.PATH,
    help="A CSV file or a workbook with a column for each parameter or entry, and any labels.",
)
@click.option(
    "--vary",
    "varied",
    metavar="NAME=LOW:HIGH:COUNT",
    multiple=True,
    callback=_split_spacings,
    help="Give a parameter evenly spaced values, ends included. Repeated, it makes a grid.",
)
@click.option(
    "--show",
    "shown",
    metavar="NAME",
    multiple=True,
    help="Report this variable, entry or definition, and not all. May be repeated.",
)
@click.option(
    "--plot",
    type=options.PATH,
    help="Draw the objective and what is shown in this .png or .svg file, as curves or as maps.",
)
@options.output_options("the rows", _FORMATS)
@click.option("--restart", is_flag=True, help="Replace the output, in place of resuming it.")
@options.set_option
@options.timeout_option
@options.solver_options()
@options.quiet_option
def sweep(
    file: str,
    table: str | None,
    varied: dict[str, str],
    shown: tuple[str, ...],
    plot: str | None,
    output: str | None,
    format_name: str | None,
    restart: bool,
    parameters: dict[str, str],
    timeout: float | None,
    quiet: bool,
    **flags: Any,
) -> int:
    """Solve FILE once for each row of a table of parameters, or each point of a grid.

    Results stream as they come. With -o, repeating the command resumes an interrupted sweep. The exit code
    is 2 if a row has an error, and otherwise the highest that `solve` would give for a row.

    \b
    Examples:
      admm4pop sweep problem.yaml --vary limit=0:1:21 --show cost --plot curve.png
      admm4pop sweep problem.yaml --table cases.csv -o results.csv
      admm4pop sweep problem.yaml --table cases.csv --format jsonl | jq .objective
    """
    from ..report.sweep import SweepOutput
    from ..report.sweep_plot import SweepPlot
    from ..report.tally import tally
    from ..suite.runner import Runner
    from ..suite.sweep import Sweep

    if table is None and not varied:
        raise click.UsageError("Give --vary NAME=LOW:HIGH:COUNT, or a --table of cases.")
    if file == "-" or (os.path.exists(file) and not os.path.isfile(file)):
        raise InputError(
            "a sweep needs a file that it can read again when it resumes", "Give an ordinary file.", file=file
        )
    output = STANDARD_OUTPUT if output is None else output
    format_name = options.choose_format(output, format_name, _FORMATS)
    settings = options.settings_from(flags)
    plan = Sweep(file, table, varied, shown, parameters, settings)
    picture = None if plot is None else SweepPlot(plan, plot)
    check_outputs([output, plot], plan.inputs)
    options.warn_of_unused_order(settings.order, plan.certifies, quiet)
    if plan.cases.label_names and not quiet:
        say(f"not parameters, and copied as labels: {', '.join(plan.cases.label_names)}")
    rows = SweepOutput(plan, output, format_name, restart, picture.add if picture else None)
    remaining = [row for row in plan.cases.rows if row not in rows.statuses]
    if rows.statuses and not quiet:
        say(f"resuming: {len(rows.statuses):,} of {len(plan.cases.rows):,} rows are done")

    # Rows that stream to the terminal are their own progress display.
    hides_bar = quiet or (output == STANDARD_OUTPUT and sys.stdout.isatty())
    answers = plan.run(Runner(settings.jobs, settings.scheduler, timeout), remaining)
    with rows, closing(answers), tally(len(plan.cases.rows), hides_bar, done=len(rows.statuses)) as count:
        for row, answer in answers:
            rows.add(row, answer)
            count(answer.status)
            if answer.status == "error":
                say(f"error in result row {row}: {answer.message}")

    if picture:
        picture.write()
    counts = Counter(rows.statuses.values())
    if not quiet:
        say(", ".join(f"{count:,} {status}" for status, count in counts.most_common()))
    return BAD_INPUT if "error" in counts else max(STATUS_CODES[status] for status in counts)

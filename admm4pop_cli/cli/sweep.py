import os
import sys
from collections import Counter
from contextlib import closing
from typing import Any

import click

from ..model.errors import InputError
from ..report.files import STANDARD_OUTPUT, check_output
from . import options
from .exits import BAD_INPUT, STATUS_CODES, say

_FORMATS = ("csv", "json", "jsonl")


@click.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--table",
    required=True,
    type=options.PATH,
    help="A CSV file with a column for each parameter or entry, and any that label the rows.",
)
@options.output_options("the rows", _FORMATS)
@click.option("--restart", is_flag=True, help="Replace the output, in place of resuming it.")
@options.set_option
@options.timeout_option
@options.solver_options()
@options.quiet_option
def sweep(
    file: str,
    table: str,
    output: str | None,
    format_name: str | None,
    restart: bool,
    parameters: dict[str, str],
    timeout: float | None,
    quiet: bool,
    **flags: Any,
) -> int:
    """Solve FILE once for each row of a table of parameters.

    Results stream as they come. With -o, repeating the command resumes an interrupted sweep. The exit code
    is 2 if a row has an error, and otherwise the highest that `solve` would give for a row.

    \b
    Examples:
      admm4pop sweep problem.yaml --table cases.csv -o results.csv
      admm4pop sweep problem.yaml --table cases.csv --format jsonl | jq .objective
    """
    from ..report.sweep import SweepOutput
    from ..report.tally import tally
    from ..suite.runner import Runner
    from ..suite.sweep import Sweep

    if file == "-" or (os.path.exists(file) and not os.path.isfile(file)):
        raise InputError(
            "a sweep needs a file that it can read again when it resumes", "Give an ordinary file.", file=file
        )
    output = STANDARD_OUTPUT if output is None else output
    format_name = options.choose_format(output, format_name, _FORMATS)
    settings = options.settings_from(flags)
    plan = Sweep(file, table, parameters, settings)
    check_output(output, plan.inputs)
    options.warn_of_unused_order(settings.order, plan.certifies, quiet)
    if plan.cases.label_names and not quiet:
        say(f"not parameters, and copied as labels: {', '.join(plan.cases.label_names)}")
    rows = SweepOutput(plan, output, format_name, restart)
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

    counts = Counter(rows.statuses.values())
    if not quiet:
        say(", ".join(f"{count:,} {status}" for status, count in counts.most_common()))
    return BAD_INPUT if "error" in counts else max(STATUS_CODES[status] for status in counts)

import sys
from typing import Any

import click

from ..report.files import STANDARD_OUTPUT, check_outputs, write_atomically
from . import options
from .exits import BAD_INPUT, STATUS_CODES, say

_FORMATS = ("json", "csv")
_MOST_NOTES = 10  # an array may have a note for each of thousands of ends


@click.command("range")
@click.argument("file", type=options.PATH)
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@options.output_options("the ranges", _FORMATS)
@options.set_option
@options.timeout_option
@options.solver_options(without=["decentralized", "blocks"])
@options.quiet_option
def range(
    file: str,
    names: tuple[str, ...],
    output: str | None,
    format_name: str | None,
    parameters: dict[str, str],
    timeout: float | None,
    quiet: bool,
    **flags: Any,
) -> int:
    """Find the least and the greatest feasible value of each NAME in FILE.

    A NAME is a variable, one entry or a definition. The objective is ignored. The values are attained at
    feasible points, and --certify adds proved bounds beyond them. The exit code is the highest that `solve`
    would give for one end. --time-limit and --timeout hold for each end, and not for the whole command.

    \b
    Examples:
      admm4pop range problem.yaml pole gain --certify
      admm4pop range problem.yaml 'flow[north]' -o ranges.csv
    """
    from .. import api
    from ..report.ranges import print_ranges, ranges_csv, ranges_json
    from ..report.tally import tally
    from ..suite.ranges import Ranges
    from ..suite.runner import Runner

    output = options.default_output(output, format_name)
    format_name = options.choose_format(output, format_name, _FORMATS)
    problem, settings = api.settle(api.load(file, parameters), options.settings_from(flags))
    check_outputs([output], problem.input_files)
    options.warn_of_unused_order(settings.order, settings.certify, quiet)
    ranges = Ranges(problem, settings, names)
    try:
        with tally(2 * len(ranges.names), quiet) as count:
            ranges.run(Runner(settings.jobs, settings.scheduler, timeout), count)
    finally:  # Ctrl-C keeps the ends that are known.
        found = ranges.found
        if ranges.has_begun and output is not None:
            text = ranges_csv(found) if format_name == "csv" else ranges_json(problem.name, found)
            write_atomically(output, text)
        is_shown = output != STANDARD_OUTPUT and sys.stdout.isatty() and (output is None or not quiet)
        if ranges.has_begun and is_shown:
            print_ranges(found, settings.certify)

    ends = [end for each in found for end in (each.least, each.greatest)]
    told = list(dict.fromkeys((end.status, end.message) for end in ends if end.message))
    for place, (status, message) in enumerate(told):
        if status == "error" or (not quiet and place < _MOST_NOTES):
            say(f"{'note' if status == 'solved' else status}: {message}")
    if len(told) > _MOST_NOTES and not quiet:
        say("The JSON or CSV output has a message for each end.")
    if any(end.status == "error" for end in ends):
        return BAD_INPUT
    return max(STATUS_CODES[end.status] for end in ends)

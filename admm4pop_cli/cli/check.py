import os
import sys
from pathlib import Path
from typing import Any

import click

from ..model.errors import InputError
from ..model.settings import Rule
from ..report.files import STANDARD_OUTPUT, check_outputs, write_atomically
from . import options
from .exits import CHECK_FAILED

_FORMATS = ("json", "csv")


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH)
@click.option("--baseline", type=options.PATH, help="Compare with this earlier run, in place of `expect`.")
@click.option("--save-baseline", type=options.PATH, help="Save this run as a baseline.")
@click.option("--junit", type=options.PATH, help="Write JUnit XML here.")
@click.option(
    "--junit-class", metavar="NAME", help="The tests' class in it.  [default: by the suite's folder]"
)
@options.output_options("the report", _FORMATS)
@click.option("--strict", is_flag=True, help="Fail an improvement too, and hold `expect` beside a baseline.")
@click.option("--require-certified", is_flag=True, help="Fail a problem that is not certified optimal.")
@click.option(
    "--max-slowdown",
    type=options.RuleType(Rule(float, "")),
    metavar="FACTOR",
    help="Fail a problem that takes this many times as long as in the baseline.",
)
@options.timeout_option
@options.solver_options(without=["warm_start"])
@options.quiet_option
def check(
    paths: tuple[str, ...],
    baseline: str | None,
    save_baseline: str | None,
    junit: str | None,
    junit_class: str | None,
    output: str | None,
    format_name: str | None,
    strict: bool,
    require_certified: bool,
    max_slowdown: float | None,
    timeout: float | None,
    quiet: bool,
    **flags: Any,
) -> int:
    """Solve files and folders, and compare with known answers.

    Each problem is compared with its record in the baseline, or else with its `expect` block. The exit code
    is 1 if any has failed or is broken.

    \b
    Examples:
      admm4pop check problems/ --junit report.xml
      admm4pop check problems/ --save-baseline baseline.json
      admm4pop check problems/ --baseline baseline.json --max-slowdown 3
    """
    from ..execution.connection import ClusterError
    from ..report.check import check_csv, check_json, print_check
    from ..report.junit import check_junit
    from ..report.tally import tally
    from ..report.terminal import make_console
    from ..suite.baseline import baseline_text, read_baseline
    from ..suite.check import Check, Policy
    from ..suite.discover import find_problems, is_our_output
    from ..suite.runner import Runner

    if max_slowdown is not None and baseline is None:
        raise InputError("--max-slowdown has no times to compare with", "Give --baseline too.")
    if junit_class is not None and junit is None:
        raise InputError("--junit-class has no JUnit report to go in", "Give --junit too.")
    if STANDARD_OUTPUT not in (junit, save_baseline):
        output = options.default_output(output, format_name)
    format_name = options.choose_format(output, format_name, _FORMATS)
    outputs = [output, junit, save_baseline]
    records = {} if baseline is None else read_baseline(baseline)
    policy = Policy(records, save_baseline is not None, require_certified, max_slowdown, strict)
    settings, files = options.settings_from(flags), find_problems(paths)
    suite = Check(files, settings, policy)
    inputs = [*map(str, files.values()), *filter(None, [baseline])]
    if any(path and os.path.isfile(path) and not is_our_output(Path(path)) for path in outputs):
        inputs += suite.data_files()  # reads the whole suite, so only when there is something to lose
    check_outputs(outputs, inputs)

    def report() -> None:
        if junit is not None:
            write_atomically(junit, check_junit(suite, junit_class))
        if output is not None:
            write_atomically(output, check_csv(suite) if format_name == "csv" else check_json(suite))
        if not quiet or not any(outputs):
            print_check(suite, make_console(stderr=STANDARD_OUTPUT in outputs or not sys.stdout.isatty()))

    try:
        with tally(len(files), quiet) as count:
            suite.run(Runner(settings.jobs, settings.scheduler, timeout), count)
    except (KeyboardInterrupt, ClusterError):
        # What has ended is reported, but half a run is no baseline.
        if suite.has_begun:
            outputs = [output, junit]
            report()
        raise
    options.warn_of_unused_order(settings.order, suite.certifies, quiet)
    if save_baseline is not None:
        write_atomically(save_baseline, baseline_text(suite.new_records()))
    report()
    return 0 if suite.passed else CHECK_FAILED

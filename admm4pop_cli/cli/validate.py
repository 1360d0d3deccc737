import click

from ..model.errors import InputError
from ..model.settings import Settings
from . import options
from .exits import BAD_INPUT, say


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@options.set_option
@options.quiet_option
def validate(files: tuple[str, ...], parameters: dict[str, str], quiet: bool) -> int:
    """Show each FILE as it was understood, without solving.

    Every file is read, and the exit code is 2 if any has an error.

    \b
    Examples:
      admm4pop validate problem.yaml
      admm4pop validate --quiet problems/*.yaml
    """
    from .. import api
    from ..reformulate.crossings import find_crossing
    from ..report.problem import print_problem
    from ..report.terminal import make_console

    console, code = make_console(), 0
    for position, file in enumerate(files):
        if position and not quiet:
            console.print()
        try:
            problem, settings = api.settle(api.load(file, parameters), Settings())
        except InputError as error:
            say(f"error: {error}")
            code = BAD_INPUT
            continue
        if not quiet:
            print_problem(problem, file, console)
            if crossing := find_crossing(problem, settings.feasibility_tol):
                say(f"warning: {file}: no feasible point exists: {crossing.reason}")
    return code

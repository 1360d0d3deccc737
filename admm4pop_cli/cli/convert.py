import os
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from ..model.errors import InputError
from ..report.files import STANDARD_OUTPUT, check_output, write_atomically
from . import options
from .exits import say

if TYPE_CHECKING:
    from ..model.problem import Problem

_FORMATS = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".pip": "pip"}


@click.command()
@click.argument("source", metavar="IN", type=options.PATH)
@click.argument("target", metavar="OUT", type=options.PATH)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(list(dict.fromkeys(_FORMATS.values())), case_sensitive=False),
    help="The format of OUT, whatever its extension.  [default for -: yaml]",
)
@options.set_option
def convert(source: str, target: str, format_name: str | None, parameters: dict[str, str]) -> None:
    """Write the problem in IN to OUT, as YAML, JSON or PIP.

    IN is any file that `solve` reads. OUT's extension gives the format, and .gz after it compresses;
    - is standard input or output. What the new format cannot hold is said on standard error.

    \b
    Examples:
      admm4pop convert model.nl model.yaml
      admm4pop convert fit.yaml fit.pip --set K=100
      admm4pop convert model.gms.gz - --format json
    """
    from .. import api
    from ..formats.foreign import native_writer

    writers = {
        "yaml": native_writer.write_yaml,
        "json": native_writer.write_json,
        "pip": write_as_polynomials,
    }
    writer = writers[format_name or _format_of(target)]
    problem = api.load(source, parameters)
    check_output(target, problem.input_files)
    if parameters and problem.expect is not None:
        say("note: the expect block is left out, since it describes the file's own parameters")
        problem = replace(problem, expect=None)
    text, notes = writer(_moved_to(problem, os.path.dirname(target)))
    if target.lower().endswith(".gz"):
        import gzip

        write_atomically(target, gzip.compress(text.encode(errors="replace"), mtime=0))
    else:
        write_atomically(target, text)
    for note in notes:
        say(f"note: {note}")


def write_as_polynomials(problem: "Problem") -> tuple[str, list[str]]:
    from ..formats.foreign.pip_writer import write_pip
    from ..reformulate.rewriting import rewrite

    rewriting = rewrite(problem)
    text, notes = write_pip(rewriting.with_names())
    if rewriting.forms is not None:
        notes.append(
            f"ratios, roots and kinks became {rewriting.forms.hidden_count:,} more variables, with their rows"
        )
    if problem.spin is not None:
        notes.append("each spin s is now the binary (s + 1)/2, under the same name")
    return text, notes


def _format_of(target: str) -> str:
    if target == STANDARD_OUTPUT:
        return "yaml"
    extension = os.path.splitext(target.lower().removesuffix(".gz"))[1]
    if extension not in _FORMATS:
        remedy = f"End the name in {', '.join(_FORMATS)}, or give --format."
        raise InputError(f"cannot write the format {extension!r}", remedy, file=target)
    return _FORMATS[extension]


def _moved_to(problem: "Problem", folder: str) -> "Problem":
    """Make the warm start's path relative to `folder`, since a problem file's paths start from its own."""
    if "warm_start" not in problem.solver:
        return problem
    path = os.path.relpath(problem.solver["warm_start"], folder or os.curdir)
    return replace(problem, solver={**problem.solver, "warm_start": path})

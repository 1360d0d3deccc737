import sys

import click

from ..report.files import STANDARD_OUTPUT, check_outputs, write_atomically
from . import options


@click.command()
@click.argument("file", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="Write JSON here; - is stdout.")
@options.set_option
def reformulate(file: str, output: str | None, parameters: dict[str, str]) -> None:
    """Show the quadratic problem that FILE is lifted to.

    That is the paper's QOP: A, a, B, b, C, c, the triples, and what each variable stands for. A terminal
    gets a readable form, and a pipe gets JSON.

    \b
    Examples:
      admm4pop reformulate problem.yaml
      admm4pop reformulate problem.yaml | jq .triples
    """
    from .. import api
    from ..reformulate.lifting.qop import build_qop
    from ..report.encode import json_chunks
    from ..report.qop import print_qop, qop_to_dict
    from ..report.terminal import make_console

    problem = api.load(file, parameters)
    check_outputs([output], problem.input_files)
    qop = build_qop(problem, keeps_crossings=True)
    if output is None and sys.stdout.isatty():
        print_qop(qop, make_console())
    else:
        write_atomically(output or STANDARD_OUTPUT, json_chunks(qop_to_dict(qop)))

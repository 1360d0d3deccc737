"""The AMPL solver protocol, `admm4pop stub -AMPL key=value...`, which Pyomo and JuMP speak."""

import os

import click

from .. import __version__, api
from ..formats.foreign.sol import sol_text
from ..formats.text import read_bytes
from ..model.errors import InputError
from ..model.result import Result
from ..report.files import check_output, write_atomically
from ..report.text import number, one_line
from .ampl_options import describe_options, read_options, settings_from

# -s asks for the .sol file, which is always written, and -e for no echo of the options, which there never is.
_FLAGS = ("-AMPL", "-s", "-e", "--")


def run_ampl(argv: list[str]) -> int:
    """Solve stub.nl and write stub.sol. The exit code is then 0: the file tells how the solve went."""
    if "-=" in argv:
        click.echo(describe_options())
        return 0
    stub, *arguments = [argument for argument in argv if argument not in _FLAGS] or [""]
    if not stub:
        raise InputError("no model is named", "Run: admm4pop STUB -AMPL [key=value]...")
    if stub.endswith(".nl") and not os.path.isfile(stub + ".nl"):
        stub = stub.removesuffix(".nl")
    model_path, answer_path = stub + ".nl", stub + ".sol"
    chosen = read_options(arguments)
    if chosen.get("version"):
        click.echo(f"admm4pop {__version__}")

    problem, settings = api.settle(api.load(model_path), settings_from(chosen))
    check_output(answer_path, problem.input_files)
    result = api.solve_settled(problem, settings)

    message = solve_message(result)
    write_atomically(answer_path, sol_text(result, message, read_bytes(model_path)))
    if chosen.get("outlev", 1):
        click.echo(message)
    return 0


def solve_message(result: Result) -> str:
    outcome = f"{result.status}; objective {number(result.objective, 10)}. {result.message}"
    return one_line(f"admm4pop {__version__}: {outcome}")

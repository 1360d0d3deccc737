"""The `admm4pop` command. Its modules import NumPy only inside a command, to keep `--help` quick."""

import io
import logging
import os
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from .. import __version__
from ..execution.libraries import single_threaded_libraries
from .exits import run_guarded

_COMMANDS = ("solve", "validate", "reformulate", "check", "sweep", "range", "convert", "schema")


class _Commands(click.Group):
    """Each command lives in the module of its own name, which is imported only when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(import_module(f".{cmd_name}", __name__), cmd_name)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in _COMMANDS and not ctx.resilient_parsing:
            from difflib import get_close_matches

            guesses = (
                [f"solve {args[0]}"] if os.path.isfile(args[0]) else get_close_matches(args[0], _COMMANDS)
            )
            if guesses:
                ctx.fail(f"No such command {args[0]!r}. Did you mean {guesses[0]!r}?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> NoReturn:
        # Inside click's own handlers, which exit with 1 on Ctrl-C and on a closed pipe.
        ctx.exit(run_guarded(lambda: click.Group.invoke(self, ctx)))


@click.group("admm4pop", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, "--version", "-v", message="admm4pop %(version)s")
def commands() -> None:
    """Solve polynomial optimization problems.

    \b
    Examples:
      admm4pop solve problem.yaml
      admm4pop solve problem.yaml --certify -o result.json
      admm4pop check problems/ --junit report.xml

    \b
    Completion (or zsh_source; for fish, pipe fish_source to `source`):
      eval "$(_ADMM4POP_COMPLETE=bash_source admm4pop)"
    """


def _set_up_process() -> None:
    for variable, value in single_threaded_libraries().items():
        os.environ.setdefault(variable, value)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if not os.environ.get("ADMM4POP_DEBUG"):
        logging.disable()  # Dask logs tracebacks even of faults that it recovers from


def _speaks_ampl(arguments: list[str]) -> bool:
    if "-AMPL" in arguments:
        return True
    return not {"-s", "-="}.isdisjoint(arguments) and arguments[0] not in _COMMANDS


def main() -> NoReturn:
    _set_up_process()
    if _speaks_ampl(sys.argv[1:]):
        from .ampl import run_ampl

        sys.exit(run_guarded(lambda: run_ampl(sys.argv[1:])))
    commands.main(prog_name="admm4pop")

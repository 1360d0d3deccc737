"""The AMPL solver protocol, `admm4pop stub -AMPL key=value...`, which Pyomo and JuMP speak."""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import Any

import click

from .. import __version__, api
from ..formats.foreign.sol import sol_text
from ..formats.text import read_bytes
from ..formats.wording import quote, suggest
from ..model.errors import InputError
from ..model.settings import RULES, Rule, Settings
from ..report.files import check_output, write_atomically
from ..report.text import number, one_line

_VARIABLE = "admm4pop_options"
# Clients pass these to any solver. A .sol file is always written, whatever `wantsol` says.
_CONVENTIONAL = {name: Rule(int, "", minimum=0) for name in ("outlev", "wantsol")}
_RULES = RULES | _CONVENTIONAL
_BOOLEANS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|([^\s=]+)""")


def run_ampl(argv: list[str]) -> int:
    """Solve stub.nl and write stub.sol. The exit code is then 0: the file tells how the solve went."""
    stub, *arguments = [argument for argument in argv if argument not in ("-AMPL", "-s")] or [""]
    if not stub:
        raise InputError("no model is named", "Run: admm4pop STUB -AMPL [key=value]...")
    if stub.endswith(".nl") and not os.path.isfile(stub + ".nl"):
        stub = stub.removesuffix(".nl")
    model_path, answer_path = stub + ".nl", stub + ".sol"
    chosen = dict(_read_options(_words(os.environ.get(_VARIABLE, ""), arguments)))

    settings = Settings(**{name: value for name, value in chosen.items() if name in RULES})
    problem, settings = api.settle(api.load(model_path), settings)
    check_output(answer_path, problem.input_files)
    result = api.solve_settled(problem, settings)

    outcome = f"{result.status}; objective {number(result.objective, 10)}. {result.message}"
    message = one_line(f"admm4pop {__version__}: {outcome}")
    write_atomically(answer_path, sol_text(result, message, read_bytes(model_path)))
    if chosen.get("outlev", 1):
        click.echo(message)
    return 0


def _words(variable: str, arguments: list[str]) -> list[str]:
    """Names and values in turn. The command line comes last, so that it wins."""
    words = ["".join(groups) for groups in _WORD.findall(variable)]
    return words + [word for argument in arguments for word in argument.split("=", 1) if word]


def _read_options(words: list[str]) -> Iterator[tuple[str, Any]]:
    """Each option is a name and then its value, which a switch may leave out."""
    remaining = words[::-1]
    while remaining:
        written = remaining.pop()
        name = written.lower().lstrip("-").replace("-", "_")
        if name not in _RULES:
            raise InputError(f"unknown option {quote(written)}", suggest(name, _RULES, "options"))
        rule = _RULES[name]
        if rule.kind is bool and not (remaining and remaining[-1].lower() in _BOOLEANS):
            yield name, True
            continue
        text = remaining.pop() if remaining else ""
        value = _value(rule, text)
        if not text or not rule.accepts(value):
            raise InputError(f"the option {name} cannot be {quote(text)}", f"Give {rule.describe()}.")
        yield name, value


def _value(rule: Rule, text: str) -> Any:
    if rule.kind is bool:
        return _BOOLEANS[text.lower()]
    if rule.kind is not str:
        with contextlib.suppress(ValueError):
            value = float(text)  # Clients write a count such as 1e4 as 10000.0.
            return int(value) if rule.kind is int and value.is_integer() else value
    return text

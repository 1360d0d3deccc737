"""Options that several commands share."""

import re
import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import PurePath
from typing import Any

import click

from ..model.errors import InputError
from ..model.settings import RULES, Rule, Settings
from ..report.files import STANDARD_OUTPUT
from .exits import say

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# For completion only: the readers and writers give better messages than click's checks.
PATH = click.Path(readable=False, allow_dash=True)

_ASSIGNMENT = re.compile(r"([^=\[]*(?:\[[^\]]*\][^=]*)?)=(.*)", re.DOTALL)  # a key may hold "="
_METAVARS = {"time_limit": "SECONDS", "warm_start": "RESULT.json", "scheduler": "ADDRESS"}


class RuleType(click.ParamType):
    """The option takes a number, or one of the words that its rule allows."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.name = "|".join(["N" if rule.kind is int else "X", *rule.words])

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            converted = self.rule.kind(value)
        except ValueError:
            converted = value
        if not self.rule.accepts(converted):
            self.fail(f"{value!r} is not {self.rule.describe()}.", param, ctx)
        return converted


def solver_options(without: Collection[str] = ()) -> Decorator:
    """Add a flag for each setting. One that is not given is None, and leaves the choice to the file."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name in reversed(RULES):
            if name not in without:
                command = _solver_option(name, RULES[name])(command)
        return command

    return decorate


def settings_from(flags: Mapping[str, Any]) -> Settings:
    return Settings(**{name: value for name, value in flags.items() if value is not None})


def warn_of_unused_order(order: int | None, certifies: bool, quiet: bool) -> None:
    if order is not None and not certifies and not quiet:
        say("warning: --order has no effect without --certify")


def output_options(what: str, formats: tuple[str, ...]) -> Decorator:
    output = click.option(
        "-o", "--output", type=PATH, help=f"Write {what} here, in the format of the extension; - is stdout."
    )
    chosen = click.option(
        "--format",
        "format_name",
        type=click.Choice(formats, case_sensitive=False),
        help=f"The format, whatever the extension.  [default: {formats[0]}]",
    )
    return lambda command: output(chosen(command))


def default_output(output: str | None, format_name: str | None) -> str | None:
    """Without -o, data goes to standard output, unless that is a terminal and no format was asked for."""
    if output is None and (format_name or not sys.stdout.isatty()):
        return STANDARD_OUTPUT
    return output


def choose_format(path: str | None, chosen: str | None, formats: tuple[str, ...]) -> str:
    extension = PurePath(path or "").suffix.lower().removeprefix(".")
    if chosen or not extension or extension in formats:
        return chosen or extension or formats[0]
    listed = " or ".join(f".{name}" for name in formats)
    raise InputError(f"no output format is called .{extension}", f"Use {listed}, or --format.", file=path)


def _solver_option(name: str, rule: Rule) -> Decorator:
    flag = name.replace("_", "-")
    if rule.kind is bool:
        opposite = flag.removeprefix("no-") if flag.startswith("no-") else f"no-{flag}"
        return click.option(f"--{flag}/--{opposite}", name, default=None, help=rule.help)
    default = getattr(Settings, name)
    text = rule.help if default is None else f"{rule.help}  [default: {default}]"
    return click.option(f"--{flag}", name, type=_type_of(name, rule), metavar=_METAVARS.get(name), help=text)


def _type_of(name: str, rule: Rule) -> click.ParamType:
    if rule.kind is not str:
        return RuleType(rule)
    if rule.words:
        return click.Choice(rule.words, case_sensitive=False)
    return PATH if name == "warm_start" else click.STRING


def split_assignment(assignment: str, form: str) -> tuple[str, str]:
    parts = _ASSIGNMENT.fullmatch(assignment)
    name, value = (parts[1].strip(), parts[2].strip()) if parts else ("", "")
    if not name or not value:
        raise click.BadParameter(f"{assignment!r} is not {form}.")
    return name, value


def _split_assignments(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    return dict(split_assignment(assignment, "NAME=VALUE, such as K=100") for assignment in given)


set_option = click.option(
    "--set",
    "parameters",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_split_assignments,
    help="Replace a parameter, set or table of the file, or one entry. May be repeated.",
)
quiet_option = click.option(
    "-q", "--quiet", is_flag=True, help="Show no progress and no messages but errors."
)
timeout_option = click.option(
    "--timeout",
    type=RuleType(RULES["time_limit"]),
    metavar="SECONDS",
    help="Kill a solve that hangs this long.  [default: twice the time limit plus 30, or else 3600]",
)

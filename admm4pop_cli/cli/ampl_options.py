"""The options of the AMPL solver protocol: `key=value`, in the environment and on the command line."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..formats.wording import quote, suggest, unquoted
from ..model.errors import InputError
from ..model.settings import RULES, Rule, Settings

OPTIONS_VARIABLE = "admm4pop_options"
# Clients pass these to any solver.
_CONVENTIONAL = {
    "objno": Rule(int, "The objective to optimize, which can only be 1.", minimum=0),
    "outlev": Rule(int, "0 silences the one line of output.", minimum=0),
    "version": Rule(bool, "Print the version before solving."),
    "wantsol": Rule(int, "Ignored: the .sol file is always written.", minimum=0),
}
_RULES = RULES | _CONVENTIONAL
_BOOLEANS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|([^\s=]+)""")


def read_options(arguments: list[str]) -> dict[str, Any]:
    """Return the options in the environment and on the command line, which wins."""
    words = ["".join(groups) for groups in _WORD.findall(os.environ.get(OPTIONS_VARIABLE, ""))]
    # Some clients quote a value although no shell comes between.
    words += [unquoted(word) for argument in arguments for word in argument.split("=", 1) if word]
    return dict(_assignments(words))


def settings_from(options: Mapping[str, Any]) -> Settings:
    return Settings(**{name: value for name, value in options.items() if name in RULES})


def describe_options() -> str:
    width = max(map(len, _RULES))
    return "\n".join(f"{name:{width}}  {rule.help}" for name, rule in sorted(_RULES.items()))


def _assignments(words: list[str]) -> Iterator[tuple[str, Any]]:
    """Pair each option's name with the value after it, which a switch may leave out."""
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
        if name == "objno" and value != 1:
            raise InputError(f"the option objno cannot be {quote(text)}", "A model has one objective, 1.")
        yield name, value


def _value(rule: Rule, text: str) -> Any:
    if rule.kind is bool:
        return _BOOLEANS[text.lower()]
    if rule.kind is not str:
        with contextlib.suppress(ValueError):
            value = float(text)  # Clients write a count such as 1e4 as 10000.0.
            return int(value) if rule.kind is int and value.is_integer() else value
    return text

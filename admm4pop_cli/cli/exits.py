"""Exit codes, and how errors and warnings become messages."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..model.errors import InputError, InputWarning, is_out_of_memory
from ..report.text import printable

CHECK_FAILED = 1
BAD_INPUT = 2
INTERNAL_ERROR = 70
INTERRUPTED = 130
CLOSED_PIPE = 141

STATUS_CODES = {"solved": 0, "feasible": 3, "inaccurate": 3, "infeasible": 4, "unsolved": 4, "unbounded": 5}


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def run_guarded(command: Callable[[], int | None]) -> int:
    """Run `command` and return its exit code, with a message in place of any traceback."""
    try:
        with _telling_warnings():
            code = command()
        sys.stdout.flush()
        return code or 0
    except (click.ClickException, click.exceptions.Exit):
        raise
    except InputError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return CLOSED_PIPE
    except Exception as error:
        if is_out_of_memory(error):
            say("error: out of memory\n  Try --jobs 1, a smaller problem, or a machine with more memory.")
            return INTERNAL_ERROR
        if isinstance(error, OSError):  # a full disk, say
            _discard_output()
            say(f"error: {error}")
            return BAD_INPUT
        if os.environ.get("ADMM4POP_DEBUG"):
            raise
        say(f"internal error: {error!r}\n  This is a bug. ADMM4POP_DEBUG=1 shows where it happened.")
        return INTERNAL_ERROR


@contextmanager
def _telling_warnings() -> Iterator[None]:
    """Print each input warning once, though a sweep reads its data many times, and none under --quiet."""
    told: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        context = click.get_current_context(silent=True)
        if category is not InputWarning:
            show_other(message, category, *place, **more)
        elif str(message) not in told and not (context and context.params.get("quiet")):
            told.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def _discard_output() -> None:
    """Send standard output nowhere, since Python flushes it on exit and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

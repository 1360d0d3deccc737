"""Whole runs of the command in a process of its own, with their time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

COMMAND = str(Path(sys.executable).with_name("admm4pop"))
LAUNCHER = str(Path(__file__).with_name("launcher.py"))


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_bytes: int
    output: bytes

    def result(self) -> dict[str, Any]:
        return json.loads(self.output)


@contextmanager
def on_one_core() -> Iterator[None]:
    """Processes that start meanwhile inherit it. Only Linux can say so."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def run_process(*arguments: object) -> Process:
    command = list(map(str, arguments))
    with tempfile.NamedTemporaryFile() as figures:
        done = subprocess.run(
            [sys.executable, "-I", LAUNCHER, figures.name, *command], stdout=subprocess.PIPE
        )
        if done.returncode and not done.stdout:
            raise click.ClickException(f"`{' '.join(command)}` failed with exit code {done.returncode}.")
        seconds, peak_bytes = figures.read().split()
    return Process(float(seconds), int(peak_bytes), done.stdout)


def run_solve(path: Path, *flags: object) -> Process:
    return run_process(COMMAND, "solve", path, "--quiet", *flags)

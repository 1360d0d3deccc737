"""Fixtures for every test: the samples, a way to write files, and the command as a real process."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest
from click.testing import CliRunner
from hypothesis import settings

from admm4pop_cli.cli import commands

ROOT = Path(__file__).parent.parent

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts a background job with SIGINT ignored, and the tests' processes would inherit that."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_problems"


@pytest.fixture
def write(tmp_path):
    """`write(name, text)` makes a file in the test's folder and returns its path."""

    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text), encoding="utf-8")
        return path

    return write_file


@pytest.fixture(scope="session")
def command():
    """The start of an argument list that runs admm4pop."""
    return [sys.executable, "-m", "admm4pop_cli"]


@pytest.fixture
def run_cli(command, tmp_path):
    """`run_cli(*arguments, input=None, env={})` runs admm4pop in the test's folder."""

    def run(*arguments, input=None, env=None):
        return subprocess.run(
            [*command, *map(str, arguments)],
            input=input or "",
            capture_output=True,
            encoding="utf-8",
            cwd=tmp_path,
            env=os.environ | (env or {}),
            timeout=120,
        )

    return run


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    """As `run_cli`, but in this process, which is far quicker. The result has `exit_code`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ADMM4POP_DEBUG", "1")

    def run(*arguments, input=None):
        return CliRunner().invoke(commands, list(map(str, arguments)), input=input, catch_exceptions=False)

    return run

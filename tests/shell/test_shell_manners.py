"""The command as a real process: terminals, pipes and signals."""

import errno
import json
import os
import pty
import re
import signal
import subprocess
from contextlib import suppress
from unittest.mock import Mock

import pytest
from small_problems import CIRCLE, ENDLESS, HOSTILE_NAME

from admm4pop_cli.cli.exits import run_guarded

COLOUR = re.compile(r"\x1b\[(\d+;)*(3|9)\d(;\d+)*m")


def on_terminal(arguments, env=None, interrupt_at=None):
    """The exit code, and all that a terminal showed."""
    ours, theirs = pty.openpty()
    environment = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
    environment |= {"TERM": "xterm", "COLUMNS": "100"} | (env or {})
    process = subprocess.Popen(
        arguments, stdin=subprocess.DEVNULL, stdout=theirs, stderr=theirs, env=environment
    )
    os.close(theirs)
    shown = b""
    try:
        with suppress(OSError):  # Linux reports the end of a terminal as an error
            while piece := os.read(ours, 65536):
                shown += piece
                if interrupt_at and re.search(interrupt_at, shown):
                    process.send_signal(signal.SIGINT)
                    interrupt_at = None
        return process.wait(), shown.decode()
    finally:
        process.kill()
        os.close(ours)


def packages_loaded(run_cli, *arguments):
    done = run_cli(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    return {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_nothing_heavy(run_cli, flag):
    loaded = packages_loaded(run_cli, flag)
    assert "click" in loaded and not loaded & {"numpy", "scipy", "rich"}


def test_a_piped_solve_loads_only_what_it_needs(run_cli, samples):
    loaded = packages_loaded(run_cli, "solve", samples / "paper-experiment-1.yaml")
    assert "numpy" in loaded and not loaded & {"scipy", "rich", "matplotlib", "distributed", "osqp"}


def test_the_version_is_dotted(invoke):
    assert re.fullmatch(r"admm4pop \d+\.\d+\.\d+\n", invoke("-v").stdout)


def test_a_terminal_gets_a_summary_in_which_names_stay_text(command, write):
    code, shown = on_terminal(
        [*command, "solve", write("p.yaml", f"name: {json.dumps(HOSTILE_NAME)}\n{CIRCLE}")]
    )
    assert code == 0 and "solved" in shown and '"status"' not in shown
    assert "[red]$x^$ <b>&\ufffd[31m\ufffd\ufffd" in shown
    assert COLOUR.search(shown)


def test_no_color(command, write):
    _, shown = on_terminal([*command, "solve", write("p.yaml", CIRCLE)], {"NO_COLOR": "1"})
    assert "solved" in shown and not COLOUR.search(shown)


def test_ctrl_c_writes_the_best_point(command, write, tmp_path):
    arguments = [*command, "solve", write("p.yaml", ENDLESS), "-o", tmp_path / "r.json"]
    code, shown = on_terminal(arguments, interrupt_at=rb"best objective")
    result = json.loads((tmp_path / "r.json").read_text())
    assert (code, result["termination"]) == (130, "interrupted")
    assert len(result["solution"]["x"]) == 60 and "Traceback" not in shown


@pytest.mark.parametrize("name", ["solve", "validate"])
def test_a_closed_pipe_is_a_quiet_exit(command, write, name):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*command, name, write("p.yaml", CIRCLE)], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_file_on_standard_input_is_not_overwritten(command, write):
    path = write("p.json", text := '{"variables": ["x"], "minimize": "x^2"}')
    with path.open() as source:
        done = subprocess.run([*command, "solve", "-", "-o", path], stdin=source, capture_output=True)
    assert (done.returncode, path.read_text()) == (2, text)


def test_closed_standard_streams_do_not_stop_a_solve(command, write, tmp_path):
    arguments = [*command, "solve", write("p.yaml", CIRCLE), "-o", tmp_path / "r.json"]
    assert subprocess.run(["sh", "-c", '"$@" >&- 2>&-', "sh", *arguments]).returncode == 0
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "solved"


def test_completion(run_cli):
    request = {
        "_ADMM4POP_COMPLETE": "bash_complete",
        "COMP_WORDS": "admm4pop solve --mode r",
        "COMP_CWORD": "3",
    }
    assert run_cli(env=request).stdout == "plain,relaxed\n"


def test_a_file_in_place_of_a_command_gets_a_hint(invoke, write):
    write("p.yaml", CIRCLE)
    assert "Did you mean 'solve p.yaml'" in invoke("p.yaml").stderr


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        ImportError("library.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
)
def test_the_want_of_memory_is_told_as_such(error, capsys):
    assert run_guarded(Mock(side_effect=error)) == 70
    assert capsys.readouterr().err.startswith("error: out of memory")

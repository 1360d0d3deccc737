import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from admm4pop_cli.execution.children import CallFailed, CallRaised, Children


@pytest.fixture(scope="module")
def children():
    with closing(Children(preload="json")) as pool:
        yield pool


def announce_and_hang(pipe):
    pipe.write_text(str(os.getpid()))
    time.sleep(600)


@pytest.mark.parametrize(
    ("function", "argument", "timeout", "cause"),
    [
        (int, "x", 60, "internal error: ValueError"),
        (os._exit, 3, 60, "crashed .exit code 3"),
        (signal.raise_signal, signal.SIGKILL, 60, "lack of memory"),
        (time.sleep, 600, 0.05, "timed out after 0.05 s"),
    ],
)
def test_a_failure_costs_one_call(children, function, argument, timeout, cause):
    with pytest.raises(CallFailed, match=cause):
        children.call(function, argument, timeout)
    assert children.call(abs, -2, 60) == 2


def test_a_failed_import_is_told_and_is_no_crash():
    with closing(Children(preload="json.absent")) as children, pytest.raises(CallRaised, match="json.absent"):
        children.call(abs, -2)


def test_printing_does_not_damage_the_reply(children):
    assert children.call(os.system, "echo noise", 60) == 0


def test_closing_ends_a_busy_child(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as threads, closing(Children(preload="json")) as children:
        call = threads.submit(children.call, announce_and_hang, pipe, 600)
        child = int(pipe.read_text())
    assert isinstance(call.exception(), CallFailed)
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_a_check_that_raises_ends_the_call_and_not_the_next(children):
    with pytest.raises(ZeroDivisionError):
        children.call(time.sleep, 600, check=lambda: 1 / 0)
    assert children.call(abs, -2) == 2

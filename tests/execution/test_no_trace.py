"""A solve leaves the calling program as it found it."""

import gc
import os
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import optimize
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.core import LinearProgram
from admm4pop_cli.execution.highs import LpSolver, run_highs
from admm4pop_cli.execution.workers import cancellable, is_cancelled
from admm4pop_cli.solver.driver import run_solver

THREADS = (os.cpu_count() or 1) + 1  # neither ours nor HiGHS's default


def solve_with_integers():
    variables = {"load": {"size": 7, "lower": 0}, "open": {"size": 7, "type": "binary"}}
    model = problem(variables, "min sum(open) + sum(load^2)", "load <= 6*open", "sum(load) == 6")
    assert run_solver(model, Settings(jobs=1), proposer="relaxation").objective == pytest.approx(12)


def solve_a_linear_program():
    one = np.ones(1)
    program = LinearProgram(one, (0 * one, one), np.arange(2), np.arange(1), 2 * one, (one, np.inf * one))
    assert LpSolver().solve(program).values == 0.5


def certify():
    assert solve(problem({"x": (0, 1)}, "min x - x^3"), Settings(certify=True, jobs=2)).certified


def run_as_printed():
    assert solve(problem({"x": (1, 2)}, "min x^2"), Settings(algorithm="paper")).status == "solved"


def use_highs_with_threads():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", THREADS)
    highs.minimize(highs.addVariable(0, 1))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert optimize.linprog([1], options={"threads": THREADS}).status == 0


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("ours", [solve_with_integers, solve_a_linear_program, certify])
def test_the_caller_may_use_highs_with_threads_after_and_before(ours):
    with ThreadPoolExecutor(1) as new_thread:  # HiGHS keeps its number for the life of a thread
        for step in (ours, use_highs_with_threads) * 2:
            new_thread.submit(step).result()


def process_state():
    return (
        dict(os.environ),
        signal.getsignal(signal.SIGINT),
        np.geterr(),
        np.random.get_state()[1].tolist(),
        list(warnings.filters),
        (gc.isenabled(), sys.getrecursionlimit(), sys.stdout, os.fstat(1).st_ino, os.getcwd()),
    )


@pytest.mark.parametrize("ours", [solve_with_integers, certify, run_as_printed])
def test_the_state_of_the_process_is_kept(ours):
    threads, before = set(threading.enumerate()), process_state()
    ours()
    assert process_state() == before and set(threading.enumerate()) <= threads


def test_a_run_of_highs_learns_that_its_caller_was_cancelled():
    with cancellable(lambda: True):
        assert run_highs(is_cancelled)
    assert not run_highs(is_cancelled)


def test_ctrl_c_tells_a_run_of_highs_to_stop():
    ended = threading.Event()

    def endless():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while not is_cancelled():
            ended.wait(0.001)
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        run_highs(endless)
    assert ended.wait(100)

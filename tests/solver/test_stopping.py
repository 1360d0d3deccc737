"""The time limit and Ctrl-C reach every stage of a solve, and no signal is lost on the way."""

import ctypes
import itertools
import signal
import threading

import numpy as np
import osqp
import pytest
from solving import problem

from admm4pop_cli import Settings, Solver, solve
from admm4pop_cli.core.tree import LinearProgram
from admm4pop_cli.execution.highs import LpSolver
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.reformulate import prepare
from admm4pop_cli.reformulate.scaling import scales
from admm4pop_cli.solver.driver import run_solver

CURVED = {"x": {"lower": 1, "start": 3}, "y": (None, None)}, "min x^4 + y^2 - x*y", "x*y + x^2 <= 50"
TWO_VALUED = "s x", "min (x - s)^2 + x", "s^2 == 1"
AS_PRINTED = Settings(algorithm="paper")


def press_ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)


def after(monkeypatch, owner, name, action):
    own = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: (own(*given, **named), action())[0])


@pytest.mark.parametrize(
    "settings", [Settings(), Settings(certify=True), AS_PRINTED], ids=["plain", "certify", "paper"]
)
@pytest.mark.parametrize(
    "owner, stage", [(prepare, "flatten"), (prepare, "presolve"), (scales._Balance, "_fit")]
)
def test_preparing_ends_at_the_time_limit_with_the_start(monkeypatch, owner, stage, settings):
    monitor, calls = Monitor(), []
    after(monkeypatch, owner, stage, lambda: calls.append(setattr(monitor, "deadline", 0)))
    monkeypatch.setattr(prepare, "scale", None)  # the last stage
    result = run_solver(problem(*CURVED), settings, monitor)
    assert (result.status, result.termination, result.objective) == ("feasible", "time_limit", 81)
    assert len(calls) == 1 and not result.certified
    assert ("certificate" in result.details) == settings.certify


def test_a_stop_before_the_search_leaves_values_that_the_variables_may_take(monkeypatch):
    after(monkeypatch, prepare, "flatten", press_ctrl_c)
    variables = {"s": {"type": "spin"}, "n": {"type": "integer", "lower": 1.5}, "x": (None, -2)}
    result = solve(problem(variables, "min s*n + x^2"))
    assert (result.status, result.termination) == ("feasible", "interrupted")
    assert result.point.tolist() == [1, 2, -2]


@pytest.mark.parametrize("parts", [CURVED, TWO_VALUED], ids=["curved", "two-valued"])
@pytest.mark.parametrize("settings", [Settings(), Settings(certify=True), AS_PRINTED])
def test_a_solver_raises_at_ctrl_c(monkeypatch, parts, settings):
    solver, calls, own = Solver(problem(*parts), settings), itertools.count(), Monitor.should_stop
    monkeypatch.setattr(
        Monitor, "should_stop", lambda monitor: (next(calls) or press_ctrl_c(), own(monitor))[1]
    )
    with pytest.raises(KeyboardInterrupt):
        solver.solve()


@pytest.fixture
def late_signal(monkeypatch):
    """One SIGINT, which reaches OSQP's own handler after its last look, so that its status is unchanged."""
    library, calls = ctypes.CDLL(osqp.OSQP().ext.__file__), itertools.count()

    def arrive():
        if not next(calls):
            library.osqp_start_interrupt_listener()
            press_ctrl_c()
            library.osqp_end_interrupt_listener()

    after(monkeypatch, osqp.OSQP, "solve", arrive)


def test_a_signal_that_osqp_overlooks_stops_a_solve(late_signal):
    assert solve(problem(*CURVED), AS_PRINTED).termination == "interrupted"


def test_a_signal_that_osqp_overlooks_raises_in_a_solver(late_signal):
    with pytest.raises(KeyboardInterrupt):
        Solver(problem(*CURVED), AS_PRINTED).solve()


def test_the_callers_own_handler_gets_what_osqp_took(late_signal):
    received = []
    usual = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        result = solve(problem({"x": (1, None)}, "min x^2"), AS_PRINTED)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (received, result.termination) == ([signal.SIGINT], "converged")


def test_ctrl_c_in_a_callback_of_highs_is_not_lost():
    entries = np.random.default_rng(0).integers(1, 100, (3, 24)).astype(float)
    half = entries.sum(axis=1) // 2
    ones, columns = np.ones(24), np.tile(np.arange(24), 3)
    program = LinearProgram(ones, (0 * ones, ones), 24 * np.arange(4), columns, entries.ravel(), (half, half))
    calls = itertools.count()

    def poll(*_):
        if not next(calls):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return False

    with pytest.raises(KeyboardInterrupt):
        LpSolver().find_integer_point(program, ones > 0, 60, poll)

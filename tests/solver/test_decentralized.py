"""Decentralized solves, against answers by hand and by NumPy."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from admm4pop_cli import InputError, Settings, Solver, api, load, solve
from admm4pop_cli.execution.children import CallFailed
from admm4pop_cli.formats.schemas import schema_text
from admm4pop_cli.solver.decentralized import crew
from benchmarks.exact import experiment_2_minimum

APART = Settings(decentralized=True, jobs=2)
TRADE_COST = 3457.597083  # of the sample, which tests/samples derives


class InProcess:
    """Two workers in this process. The first dies at each call whose number is in `deaths`."""

    deaths = ()

    def __init__(self, *_):
        self.kept, self.calls = {}, 0
        self.hosts = [self, object.__new__(InProcess)]
        vars(self.hosts[1]).update(kept={}, calls=0, deaths=())

    def call(self, function, message, check):
        self.calls += 1
        if self.calls in self.deaths:
            self.kept.clear()
            raise CallFailed("killed")
        return function(self.kept, message)

    def named(self, name):
        return self.hosts[: 1 + (len(self.deaths) < 100)]

    def close(self):
        pass


@pytest.fixture(scope="module")
def in_process():
    """Saves the time that processes take to start. The tests that use it come last."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crew, "hosts_for", InProcess)
        yield


def children():
    listed = (path.read_text().split() for path in Path("/proc/self/task").glob("*/children"))
    return {int(pid) for pids in listed for pid in pids}


def solve_with_log(path, settings, log):
    with api.opened(path, None, settings) as settled:
        return api.solve_settled(*settled, None, log)


def test_the_command_gives_the_whole_result(run_cli, samples, tmp_path):
    outputs = "--log", "log.txt", "--tables", "tables", "--plot", "run.svg"
    done = run_cli("solve", samples / "two-sites.yaml", "--decentralized", *outputs)
    result, whole = json.loads(done.stdout), solve(samples / "two-sites.yaml").to_dict()
    jsonschema_rs.validate(json.loads(schema_text("result")), result)
    assert (result["status"], result["objective"]) == ("solved", pytest.approx(TRADE_COST))
    for key in ("solution", "definitions", "reduced_costs"):
        assert result[key]["south"] == pytest.approx(whole[key]["south"], abs=1e-4)
    assert result["constraints"] == [pytest.approx(row, abs=1e-4) for row in whole["constraints"]]
    figures = result["decentralized"]
    assert (figures["parts"], figures["shared"], figures["rounds"]) == (2, 2, len(result["history"]))
    assert f"round {figures['rounds']} (newton)" in (tmp_path / "log.txt").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_a_killed_process_costs_a_few_rounds_and_none_is_left(samples):
    before, lines = children(), []

    def log(line):
        lines.append(line)
        if "(newton)" in line and sum("(newton)" in each for each in lines) == 1:
            os.kill(min(children() - before), signal.SIGKILL)

    result = solve_with_log(samples / "two-sites.yaml", APART, log)
    assert (result.status, result.objective) == ("solved", pytest.approx(TRADE_COST))
    assert sum("a worker was lost" in line for line in lines) == 1
    assert children() == before


def test_an_interrupt_keeps_the_point(samples):
    def log(line):
        if line.startswith("round 3"):
            signal.raise_signal(signal.SIGINT)

    result = solve_with_log(samples / "two-sites.yaml", APART, log)
    assert (result.termination, result.decentralized["rounds"]) == ("interrupted", 3)
    assert np.isfinite(result.point).all()


def test_on_a_cluster_only_the_named_worker_has_the_files(write, tmp_path, samples):
    distributed = pytest.importorskip("distributed")
    write("there/site.yaml", (samples / "two-sites" / "site.yaml").read_text())
    text = (samples / "two-sites.yaml").read_text().replace("two-sites/site.yaml", "site.yaml, worker: far")
    path, opened = write("here/whole.yaml", text), []
    options = {
        "processes": False,
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=1, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        address = cluster.scheduler_address
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--name", "far", "--no-nanny"]
        start += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with subprocess.Popen(start, cwd=tmp_path / "there", stderr=subprocess.DEVNULL) as worker:
            try:
                with pytest.MonkeyPatch.context() as patch:
                    patch.setattr("admm4pop_cli.formats.load.open_part", opened.append)
                    result = solve(path, Settings(decentralized=True, scheduler=address))
            finally:
                worker.kill()
    assert (result.status, result.objective, opened) == ("solved", pytest.approx(TRADE_COST), [])


@pytest.mark.parametrize("deaths", [*((call,) for call in (1, 2, 4, *range(10, 22))), (13, 15, 16, 22, 30)])
def test_a_worker_may_die_at_any_call(in_process, monkeypatch, samples, deaths):
    monkeypatch.setattr(InProcess, "deaths", deaths)
    result = solve(samples / "two-sites.yaml", APART)
    assert (result.status, result.objective) == ("solved", pytest.approx(TRADE_COST))


def test_a_worker_may_die_as_the_solution_is_collected(in_process, monkeypatch, samples):
    with api.opened(samples / "two-sites.yaml", None, APART) as (problem, settled):
        api.solve_settled(problem, settled)
        monkeypatch.setattr(InProcess, "deaths", (problem.source._hosts.calls,))
    assert solve(samples / "two-sites.yaml", APART).status == "solved"


def test_a_part_that_cannot_be_set_up_again_is_named(in_process, monkeypatch, samples):
    monkeypatch.setattr(InProcess, "deaths", range(8, 1000))
    result = solve(samples / "two-sites.yaml", APART)
    assert result.status == "unsolved"
    assert "part north" in result.message
    assert 0 < result.solution["north"]["export"] <= 40
    json.dumps(result.to_dict(), allow_nan=False)


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(2, 5))
def test_blocks_solve_a_quadratic_program_as_its_kkt_system_does(in_process, seed, blocks):
    rng = np.random.default_rng(seed)
    target, weight, limit = rng.normal(size=12), rng.uniform(1, 9, 12), rng.normal(size=5)
    rows = np.array([np.roll([1, -2, 3, *[0] * 9], 2 * k) for k in range(5)])
    problem = {
        "parameters": {"c": target, "w": weight, "b": limit},
        "variables": {"x": {"size": 12}},
        "define": {"cost": "sum(w*(x - c)^2) + 7"},
        "maximize": "-cost",
        "constraints": ["x[2*k-1] - 2*x[2*k] + 3*x[2*k+1] == b[k] for k in 1..5"],
    }
    matrix = np.block([[np.diag(2 * weight), rows.T], [rows, np.zeros((5, 5))]])
    exact = np.linalg.solve(matrix, np.append(2 * weight * target, limit))
    result = solve(problem, Settings(decentralized=True, blocks=blocks))
    assert result.status == "solved"
    assert np.append(result.point, result.multipliers) == pytest.approx(exact, abs=1e-5)


def test_blocks_fit_the_papers_second_experiment(in_process, samples):
    table = np.genfromtxt(samples / "paper-experiment-2.csv", delimiter=",", names=True)[:500]
    result = solve(samples / "paper-experiment-2.yaml", Settings(decentralized=True, blocks=4))
    assert result.status == "solved"
    assert result.objective == pytest.approx(experiment_2_minimum(table["input"], table["output"])[0])
    assert result.decentralized["shared"] <= 2 + 3 * 3


@pytest.mark.parametrize("is_loaded", [False, True])
def test_the_file_may_have_its_own_terms_and_share_definitions(in_process, write, is_loaded):
    write(
        "p.yaml",
        "parameters: {c: 1}\nvariables: {x: {lower: 0, upper: 9}}\ndefine: {u: 2*x + 1}\nmaximize: c*log(u)",
    )
    path = write(
        "whole.yaml",
        """
        parameters: {c: [1, 3, 0.01]}
        parts: {p: {over: 1..3, file: p.yaml, set: {c: c}}}
        variables: {room: {upper: 9}}
        define: {first: "p[1].x"}
        maximize: -0.1*room
        constraints: {fit: sum(p.u) <= room}
        """,
    )
    result = solve(load(path) if is_loaded else path, APART)
    assert result.status == "solved"
    assert [each["u"] for each in result.definitions["p"]] == pytest.approx([2, 6, 1], abs=1e-5)
    assert result.definitions["first"] == pytest.approx(0.5, abs=1e-5)
    assert result.objective == pytest.approx(np.log(2) + 3 * np.log(6) - 0.9)
    prices = result.multipliers[0], result.reduced_costs["room"], result.reduced_costs["p"][2]["x"]
    assert prices == pytest.approx((0.5, 0.4, 0.02 - 1), abs=1e-5)


@pytest.mark.parametrize(
    ("objective", "least"),
    [("a.x*b.x", -1), ("(a.x + b.x)^3 + (a.x - b.x)^2", -8), ("abs(a.x - 0.5) + b.x", -1)],
)
def test_a_saddle_or_an_inflection_across_the_border_is_left(in_process, write, objective, least):
    write("p.yaml", "variables: {x: {lower: -1, upper: 1, start: 0}}")
    parts = "parts: {a: {file: p.yaml}, b: {file: p.yaml}}"
    result = solve(write("whole.yaml", f"{parts}\nminimize: {objective}"), APART)
    assert (result.status, result.objective) == ("solved", pytest.approx(least, abs=1e-6))


@pytest.mark.parametrize(
    ("part", "tie"),
    [
        ("minimize: x", "a.x == b.x"),
        ("minimize: exp(-x)", "a.x == b.x"),
        ("minimize: 1/(1 + x^2)", "a.x == b.x"),
        ("minimize: x\nconstraints: [x^2 <= 1]", "a.x + b.x == 3"),
    ],
)
def test_no_minimum_is_claimed_where_there_is_none(in_process, write, part, tie):
    write("p.yaml", f"variables: {{x: {{start: 1}}}}\n{part}")
    path = write("whole.yaml", f"parts: {{a: {{file: p.yaml}}, b: {{file: p.yaml}}}}\nconstraints: [{tie}]")
    assert solve(path, Settings(decentralized=True, max_iter=120)).status in ("feasible", "unsolved")


@pytest.mark.parametrize("objective", ["minimize: (x - 2)^2", ""])
def test_parts_may_share_nothing_and_have_no_objective(in_process, write, objective):
    write("p.yaml", f"variables: [x]\nconstraints: [x^3 == 8]\n{objective}")
    result = solve(write("whole.yaml", "parts: {a: {file: p.yaml, over: 1..3}}"), APART)
    assert (result.status, result.point) == ("solved", pytest.approx([2, 2, 2]))


@pytest.mark.parametrize("rows", ["", "constraints: [a + c <= 99]"])
def test_fits_share_a_rate_and_keep_their_own_heights(in_process, write, rows):
    rng, times = np.random.default_rng(0), np.linspace(0, 3, 30)
    data = np.array([(2 + k) * np.exp(-(1 + k / 4) * times) + rng.normal(0, 0.05, 30) for k in range(3)])
    head = f"parameters: {{t: {times.tolist()}, y: 0}}\nvariables: [a, k, c]"
    write("p.yaml", f"{head}\nminimize: sum((a*exp(-k*t) + c - y)^2) + 1\n{rows}")
    parts = "parts: {p: {over: 1..3, file: p.yaml, set: {y: y}}}\nvariables: [k]\nconstraints: [p.k == k]"
    result = solve(write("whole.yaml", f"parameters: {{y: {data.tolist()}}}\n{parts}"), APART)
    exact = least_squares(
        lambda p: (p[1:4, None] * np.exp(-p[0] * times) + p[4:, None] - data).ravel(), np.ones(7), ftol=1e-14
    )
    assert (result.status, result.objective) == ("solved", pytest.approx(2 * exact.cost + 3))
    assert result.solution["k"] == pytest.approx(exact.x[0], abs=1e-5)


def test_a_part_that_is_infeasible_by_itself_is_named(in_process, write, samples):
    write("two-sites/site.yaml", (samples / "two-sites" / "site.yaml").read_text())
    text = (samples / "two-sites.yaml").read_text().replace("demand: 70", "demand: 700")
    result = solve(write("whole.yaml", text), APART)
    assert result.status == "infeasible"
    assert "part south is infeasible by itself" in result.message


def test_a_solver_a_warm_start_and_a_time_limit(in_process, samples):
    path = samples / "two-sites.yaml"
    first = Solver(path, APART).solve()
    assert first.objective == pytest.approx(TRADE_COST)
    stopped = solve(path, Settings(decentralized=True, warm_start=first, time_limit=1e-9))
    assert (stopped.termination, stopped.objective) == ("time_limit", pytest.approx(TRADE_COST))


@pytest.mark.parametrize(
    ("part", "flags", "expected"),
    [
        ("variables: {x: {type: binary}}", {}, "does not take integer variables"),
        ("variables: [x]\nminimize: y", {}, r"p.yaml:2:11: .*\(in part a\)"),
        ("variables: [x]", {"certify": True}, "does not take --certify"),
        ("variables: [x]", {"blocks": 2}, "cuts a problem that has no parts"),
    ],
)
def test_refusals(in_process, write, part, flags, expected):
    write("p.yaml", part)
    with pytest.raises(InputError, match=expected):
        solve(write("whole.yaml", "parts: {a: {file: p.yaml}}"), Settings(decentralized=True, **flags))

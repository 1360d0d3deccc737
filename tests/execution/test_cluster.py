"""A real Dask cluster on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest
from small_problems import MEAN, MEAN_DATA, TWO_WELLS

from admm4pop_cli import Settings, load, solve
from admm4pop_cli.execution import cluster, connection
from admm4pop_cli.execution.cluster import DaskWorkers
from admm4pop_cli.execution.connection import ClusterError
from admm4pop_cli.suite.jobs import Job
from admm4pop_cli.suite.runner import Runner

distributed = pytest.importorskip("distributed")

LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def start(self, role, *arguments):
        shared = ["--scheduler-file", self.folder / "scheduler.json", *LOOPBACK_ONLY]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", role, *shared, *arguments],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """A scheduler and two workers. The tests use it up in order: one worker dies, then the rest."""
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as started:
        started.start("scheduler", "--port", "0")
        for _ in range(2):
            started.start("worker", "--nthreads", "1", "--no-nanny")
        file = str(started.folder / "scheduler.json")
        with distributed.Client(scheduler_file=file, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            started.address = client.scheduler.address
        yield started


def hang_the_first_time(marker, value):
    if not marker.exists():
        marker.with_suffix(".new").write_text(str(os.getpid()))
        marker.with_suffix(".new").rename(marker)
        time.sleep(600)
    return 2 * value


def test_the_starts_of_a_solve_give_the_local_answer(running, write):
    problem = load(write("p.yaml", TWO_WELLS))
    local, remote = (solve(problem, Settings(starts=24, scheduler=at)) for at in (None, running.address))
    assert remote.to_dict()["minima"] == local.to_dict()["minima"]
    assert remote.point.tolist() == local.point.tolist()


def test_check_runs_on_the_cluster(running, invoke, write):
    write("data.csv", MEAN_DATA)
    write("p.yaml", MEAN + "expect: {objective: 14}")
    assert json.loads(invoke("check", "p.yaml", "--scheduler", running.address).stdout)["passed"]


def test_sweep_and_range_give_the_local_answers(running, invoke, write):
    write("p.yaml", "parameters: {r: 1}\nvariables: {x: , y: }\nminimize: x*y\nconstraints: [x^2 + y^2 <= r]")
    write("t.csv", "case,r\n" + "".join(f"c{r},{r}\n" for r in range(1, 31)))
    answers = []
    for where in (["--jobs", "1"], ["--scheduler", running.address]):
        rows = json.loads(invoke("sweep", "p.yaml", "--table", "t.csv", "--format", "json", *where).stdout)
        ranges = invoke("range", "p.yaml", "x", "y", "--format", "csv", *where)
        answers.append(([row | {"seconds": 0} for row in rows], ranges.stdout))
        assert ranges.exit_code == 0
    assert answers[0] == answers[1]
    assert [row["objective"] for row in rows] == pytest.approx([-r / 2 for r in range(1, 31)], rel=1e-6)


def test_data_travels_and_a_suite_outlives_a_worker(running, write):
    data = write("data.csv", MEAN_DATA)
    jobs = [Job(load(write("p.yaml", MEAN), {"shift": n}), Settings(), frozenset("m")) for n in range(8)]
    data.unlink()
    remote = {}
    for shift, answer in Runner(scheduler=running.address).run(range(8), jobs.__getitem__):
        remote[shift] = answer.solution
        running.processes[1].kill()
    assert remote == {shift: solve(job.problem).solution for shift, job in enumerate(jobs)}
    assert remote[5]["m"] == pytest.approx(8)


def test_a_call_is_repeated_when_its_worker_is_killed(running, tmp_path):
    marker = tmp_path / "marker"
    with closing(DaskWorkers(running.address)) as workers:
        pending = workers.submit(hang_the_first_time, marker, 21)
        while not marker.exists():
            with pytest.raises(TimeoutError):
                pending.result(0.05)
        running.start("worker", "--nthreads", "1", "--no-nanny")
        next(p for p in running.processes if p.pid == int(marker.read_text())).kill()
        assert pending.result(60) == 42


def test_losing_every_worker_or_the_scheduler_is_an_error_and_no_hang(running, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_FOR_WORKERS_SECONDS", 0.2)
    scheduler, *others = running.processes
    with closing(DaskWorkers(running.address)) as workers:
        pending = workers.submit(hang_the_first_time, tmp_path / "marker", 1)
        for process in others:
            process.kill()
        with pytest.raises(ClusterError, match="no workers"):
            pending.result()
        scheduler.kill()
        scheduler.wait()
        with pytest.raises(ClusterError, match="lost the scheduler"):
            pending.result()


@pytest.mark.parametrize(("name", "listening"), [("solve", False), ("check", False), ("solve", True)])
def test_an_unreachable_scheduler_is_a_clear_error(invoke, write, monkeypatch, name, listening):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = invoke(name, write("p.yaml", TWO_WELLS), "--scheduler", address)
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"cannot reach a Dask scheduler at {address}" in done.stderr


@pytest.mark.parametrize("address", ["", "foo://", "127.0.0.1", "127.0.0.1:port", "127.0.0.1:99999"])
def test_a_malformed_address_is_refused_before_any_connection(address, monkeypatch):
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: pytest.fail("connected"))
    with pytest.raises(ClusterError, match="not a scheduler's address"):
        DaskWorkers(address)

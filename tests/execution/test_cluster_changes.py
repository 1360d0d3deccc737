"""Clients that go, and workers that come or differ. The cluster runs in this process, on loopback."""

import signal
import subprocess
import threading
import time
from contextlib import closing

import pytest
from small_problems import CIRCLE, ENDLESS

from admm4pop_cli import InputError, Settings, load
from admm4pop_cli.execution import cluster as cluster_module
from admm4pop_cli.execution.cluster import DaskWorkers
from admm4pop_cli.execution.connection import ClusterError
from admm4pop_cli.solver.search import finisher
from admm4pop_cli.suite.jobs import Job
from admm4pop_cli.suite.runner import Runner

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(cluster_module, "_POLL_SECONDS", 0.05)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as started:
        yield started


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def solves_under_way(cluster):
    keys = [key for worker in list(cluster.workers.values()) for key in list(worker.active_keys)]
    return sum("call" in key for key in keys)


def pretend(monkeypatch, **packages):
    """Servers that start from now on, and the handler that is returned, report these versions."""

    def versions(*_, packages=None, changes=packages):
        report = distributed.versions.get_versions(packages)
        return report | {"packages": report["packages"] | changes}

    monkeypatch.setattr(distributed.Worker, "versions", versions)
    return versions


@pytest.mark.parametrize(
    ("arguments", "stop"),
    [
        (["check"], signal.SIGINT),
        (["sweep", "--table", "t.csv"], signal.SIGKILL),
    ],
)
def test_solves_end_with_their_client(cluster, command, write, tmp_path, arguments, stop):
    write("t.csv", "a\n1\n2\n3\n")
    problem = write("p.yaml", ENDLESS + "parameters: {a: 0}")
    arguments = [*command, *arguments, problem, "--scheduler", cluster.scheduler_address]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.DEVNULL) as client:
        try:
            wait_until(lambda: solves_under_way(cluster))
        finally:
            client.send_signal(stop)
    wait_until(lambda: not solves_under_way(cluster))


def test_the_starts_of_a_solve_end_with_their_client(cluster, invoke, write, monkeypatch):
    def run_until_told(engine, batch, observer):
        if engine.monitor is None:  # on a worker
            begun.append(batch)
            wait_until(observer.should_stop)
            told.append(batch)
        return run_batch(engine, batch, observer)

    def interrupt_once_begun(pending, timeout):
        wait_until(lambda: begun)
        raise KeyboardInterrupt

    begun, told, run_batch = [], [], finisher.run_batch
    monkeypatch.setattr(finisher, "run_batch", run_until_told)
    monkeypatch.setattr(cluster_module.DaskPending, "result", interrupt_once_begun)
    assert (
        invoke("solve", write("p.yaml", ENDLESS), "--scheduler", cluster.scheduler_address).exit_code == 130
    )
    wait_until(lambda: told)


def test_workers_that_join_later_get_work(cluster, write):
    endless = Job(load(write("p.yaml", ENDLESS)), Settings(starts=10**6), frozenset())

    def make_job(key):
        """No solve ever ends, so the fourth is asked for only if the runner sees three workers."""
        if key == 1:
            cluster.scale(3)
        if key == 3:
            wait_until(lambda: solves_under_way(cluster) == 3)
            raise KeyboardInterrupt
        return endless

    with pytest.raises(KeyboardInterrupt):
        next(Runner(scheduler=cluster.scheduler_address).run(range(4), make_job))
    wait_until(lambda: not solves_under_way(cluster))


def test_a_stop_does_not_wait_for_a_question_that_the_closed_client_drops(cluster, write, monkeypatch):
    job = Job(load(write("p.yaml", CIRCLE)), Settings(), frozenset())
    asked, is_over, answered = threading.Event(), threading.Event(), []

    def unanswered(pending):
        asked.set()
        answered.append(is_over.wait(20))

    def make_job(key):
        if key == 1:
            asked.wait(20)
            raise KeyboardInterrupt
        return job

    monkeypatch.setattr(cluster_module.DaskPending, "result", unanswered)
    with pytest.raises(KeyboardInterrupt):
        next(Runner(scheduler=cluster.scheduler_address).run(range(2), make_job))
    assert asked.is_set() and not answered
    is_over.set()


@pytest.mark.parametrize(
    ("machine", "packages", "named"),
    [
        ("scheduler", {"distributed": "2020.1.0"}, "Dask 2020.1.0"),
        ("worker", {"dask": "2020.1.0"}, "Dask 2020.1.0"),
        ("worker", {"numpy": "0.9.8"}, "NumPy 0.9.8"),
        ("worker", {"numpy": None}, "no NumPy"),
    ],
)
def test_another_version_is_named(cluster, invoke, write, monkeypatch, machine, packages, named):
    server = cluster.scheduler if machine == "scheduler" else cluster.workers[0]
    server.handlers["versions"] = pretend(monkeypatch, **packages)
    done = invoke("check", write("p.yaml", CIRCLE), "--scheduler", cluster.scheduler_address)
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"the {machine} at {server.address} has {named} (" in done.stderr


def test_a_worker_that_joins_later_is_vetted_too(cluster, monkeypatch):
    with closing(DaskWorkers(cluster.scheduler_address)) as workers:
        pretend(monkeypatch, numpy="0.9.8")
        cluster.scale(2)
        with pytest.raises(ClusterError, match="NumPy 0.9.8"):
            wait_until(lambda: workers.size == 2)


def test_a_lesser_difference_is_named_only_when_a_call_fails(cluster, monkeypatch):
    cluster.workers[0].handlers["versions"] = pretend(monkeypatch, scipy="0.1")
    with closing(DaskWorkers(cluster.scheduler_address)) as workers:
        assert workers.submit(divmod, 7, 2).result() == (3, 1)
        with pytest.raises(InputError, match="ZeroDivisionError.*SciPy 0.1 "):
            workers.submit(divmod, 7, 0).result()

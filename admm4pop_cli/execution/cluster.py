"""Workers on a Dask cluster."""

from __future__ import annotations

import asyncio
import math
import pickle
import pkgutil
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from .. import __version__
from ..model.errors import InputError
from ..model.extras import import_extra

CONNECT_SECONDS = 3
WAIT_FOR_WORKERS_SECONDS = 15
_POLL_SECONDS = 1.0


class ClusterError(InputError):
    """The cluster as a whole cannot be used, whatever the problem."""


class DaskWorkers:
    """Dask repeats the calls of a worker that dies, so a run outlives any one of them."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        self._shared: tuple[Any, Any] | None = None
        try:
            self.size = self.wait_for_threads()
            self._check_versions()
        except BaseException:
            self.close()
            raise

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, item: Any) -> DaskPending:
        # Arguments go as bytes, because Dask looks inside containers for tasks. `shared` is a task and not
        # scattered data, because only a task can be rebuilt when the worker that holds it dies.
        if self._client.status != "running":
            raise self.lost()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if self._shared is None or self._shared[0] is not shared:
                self._shared = shared, self._client.submit(pickle.loads, pickle.dumps(shared), pure=False)
            future = self._client.submit(_call, self._shared[1], pickle.dumps((function, item)), pure=False)
        return DaskPending(future, self)

    def close(self) -> None:
        self._client.close()

    def wait_for_threads(self) -> int:
        """How many threads the cluster has, once it has any."""
        deadline = time.monotonic() + WAIT_FOR_WORKERS_SECONDS
        while not (threads := self._count_threads()):
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"the scheduler at {self._address} has had no workers for {WAIT_FOR_WORKERS_SECONDS} s",
                    f"Start one with `dask worker {self._address}`.",
                )
            time.sleep(0.1)
        return threads

    def lost(self) -> ClusterError:
        return ClusterError(f"lost the scheduler at {self._address}", "See its log, and run again.")

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise self.lost()
        try:
            return sum(self._client.nthreads().values())
        except (OSError, RuntimeError, AttributeError) as error:  # by how far the client has shut down
            raise self.lost() from error

    def _check_versions(self) -> None:
        # A function of the standard library, so that a machine without admm4pop can answer too.
        question = (pkgutil.resolve_name, "admm4pop_cli:__version__")
        answers = self._client.run(*question, on_error="return")
        try:
            answers[self._address] = self._client.run_on_scheduler(*question)
        except ImportError as error:
            answers[self._address] = error
        for machine, answer in answers.items():
            # OSError is a worker that has just died, which Dask copes with.
            if answer != __version__ and not isinstance(answer, OSError):
                found = f"admm4pop {answer}" if isinstance(answer, str) else "no admm4pop"
                remedy = f"Install admm4pop {__version__} on the scheduler and on every worker."
                raise ClusterError(f"{machine} has {found}", remedy)


class DaskPending:
    def __init__(self, future: Any, workers: DaskWorkers) -> None:
        self._future = future
        self._workers = workers

    def result(self, timeout: float | None = None) -> Any:
        from distributed import KilledWorker

        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while not self._wait(min(_POLL_SECONDS, deadline - time.monotonic())):
            # Left alone, Dask waits for ever on a cluster whose last worker has gone.
            self._workers.wait_for_threads()
            if time.monotonic() >= deadline:
                raise TimeoutError
        try:
            return self._future.result()
        except KilledWorker:
            raise InputError(
                "every worker that tried this died", "See their logs; memory may be short."
            ) from None
        except (CancelledError, ConnectionError) as error:
            raise self._workers.lost() from error

    def cancel(self) -> None:
        self._future.cancel()

    def _wait(self, seconds: float) -> bool:
        try:
            self._future.exception(max(seconds, 0.001))
        except TimeoutError:
            return False
        except (CancelledError, RuntimeError) as error:
            raise self._workers.lost() from error
        return True


def _connect(address: str) -> Any:
    distributed = import_extra("distributed", extra="dask", purpose="--scheduler")
    try:
        # A client that is given a malformed address hangs as it closes, or starts a cluster of its own.
        _, port = distributed.comm.get_address_host_port(address)
    except ValueError:
        port = 0
    if not 0 < port < 2**16:
        raise ClusterError(f"{address!r} is not a scheduler's address", "Give one such as tcp://HOST:8786.")
    try:
        with ThreadPoolExecutor(1) as thread:  # the caller's thread may already run an event loop
            thread.submit(asyncio.run, _greet(distributed, address)).result()
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # another program on that port may answer with anything
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address} ({str(error)[:200] or 'no answer'})",
            "Start one with `dask scheduler` and give the address that it prints, such as tcp://HOST:8786.",
        ) from None


async def _greet(distributed: Any, address: str) -> None:
    """A client's own timeout does not cover a port that accepts and stays silent, as the dashboard's does."""
    security = distributed.Security().get_connection_args("client")
    connection = await asyncio.wait_for(distributed.comm.connect(address, **security), CONNECT_SECONDS)
    await connection.close()


def _call(shared: Any, pickled: bytes) -> Any:
    function, item = pickle.loads(pickled)
    return function(shared, item)

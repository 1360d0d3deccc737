"""Runs calls on the workers of a Dask cluster."""

from __future__ import annotations

import math
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ..model.errors import InputError
from .children import CallFailed
from .connection import SAME_VERSIONS, ClusterError, connect, vet_machines
from .workers import CallCancelled, cancellable

WAIT_FOR_WORKERS_SECONDS = 15
_POLL_SECONDS = 1.0


class DaskWorkers:
    """Dask repeats the calls of a worker that dies, so a run outlives any one of them."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = connect(address)
        self._shared: tuple[Any, Any] | None = None
        self._threads: dict[str, int] = {}  # of the workers that have been vetted
        self._next_count = 0.0
        try:
            self.wait_for_threads()
        except BaseException:
            self.close()
            raise

    @property
    def size(self) -> int:
        """Count the cluster's threads, following the workers as they join and leave."""
        is_fresh = time.monotonic() < self._next_count
        return sum(self._threads.values()) if is_fresh else self._count_threads()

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
        """Wait until the cluster has threads, and return how many."""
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

    def explain(self, failure: Exception) -> Exception:
        """Return the error to raise for a failed call. A worker that has just joined may be the cause."""
        with self._asking_scheduler():
            differences = vet_machines(self._client, self._address)
        if not differences or isinstance(failure, InputError | MemoryError):
            return failure
        cause = f"a worker failed with {failure!r}; the workers have {' and '.join(differences)}"
        return InputError(cause, SAME_VERSIONS)

    def _count_threads(self) -> int:
        with self._asking_scheduler():
            threads = self._client.nthreads()
            if not threads.keys() <= self._threads.keys():
                vet_machines(self._client, self._address)
        self._threads, self._next_count = threads, time.monotonic() + _POLL_SECONDS
        return sum(threads.values())

    @contextmanager
    def _asking_scheduler(self) -> Iterator[None]:
        if self._client.status != "running":
            raise self.lost()
        try:
            yield
        except (OSError, RuntimeError, AttributeError) as error:  # by how far the client has shut down
            raise self.lost() from error


class DaskHosts(DaskWorkers):
    """What a worker keeps is the value of a task, so that Dask drops it however this client ends."""

    def __init__(self, address: str) -> None:
        self._hosts: dict[str, _DaskHost] = {}
        super().__init__(address)

    def named(self, name: str | None) -> list[_DaskHost]:
        deadline = time.monotonic() + WAIT_FOR_WORKERS_SECONDS
        while not (found := [at for at, own in self.names().items() if name is None or own == str(name)]):
            if time.monotonic() > deadline:
                what, flag = (
                    ("no workers", "") if name is None else (f"no worker {name!r}", f" --name {name}")
                )
                cause = f"the scheduler at {self._address} has had {what} for {WAIT_FOR_WORKERS_SECONDS} s"
                raise ClusterError(cause, f"Start one with `dask worker {self._address}{flag}`.")
            time.sleep(0.1)
        for address in set(found) - self._hosts.keys():
            self._count_threads()  # which vets a new worker
            self._hosts[address] = _DaskHost(self, self._client, address)
        return [self._hosts[address] for address in found]

    def names(self) -> dict[str, str]:
        """Return each worker's name, by its address."""
        with self._asking_scheduler():
            workers = self._client.sync(self._client.scheduler.identity, n_workers=-1)["workers"]
        return {address: str(worker["name"]) for address, worker in sorted(workers.items())}


class _DaskHost:
    def __init__(self, hosts: DaskHosts, client: Any, address: str) -> None:
        self._hosts, self._client, self._address = hosts, client, address
        self._kept = client.submit(dict, workers=[address], pure=False)

    def call(
        self, function: Callable[[Any, bytes], bytes], message: bytes, check: Callable[[], object]
    ) -> bytes:
        from distributed import KilledWorker

        if self._client.status != "running":
            raise self._hosts.lost()
        pickled = pickle.dumps((function, message))
        future = self._client.submit(_call, self._kept, pickled, workers=[self._address], pure=False)
        try:
            while True:
                with suppress(TimeoutError):
                    return future.result(_POLL_SECONDS / 4)
                check()
                # Dask would wait for ever for this worker to come back.
                if self._address not in self._hosts.names():
                    raise CallFailed("the worker has gone")
        except KilledWorker:
            raise CallFailed("the worker died") from None
        except (CancelledError, ConnectionError) as error:
            raise self._hosts.lost() from error
        finally:
            future.release()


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
            died = InputError("every worker that tried this died", "See their logs; memory may be short.")
            raise self._workers.explain(died) from None
        except (CancelledError, ConnectionError) as error:
            raise self._workers.lost() from error
        except Exception as error:
            if (explained := self._workers.explain(error)) is error:
                raise
            raise explained from error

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


def _call(shared: Any, pickled: bytes) -> Any:
    """Run a call that watches for its own cancellation, since Dask cannot stop a running task."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    was_cancelled = False

    def is_cancelled() -> bool:
        nonlocal was_cancelled
        was_cancelled = was_cancelled or task.state == "cancelled"
        return was_cancelled

    function, item = pickle.loads(pickled)
    with suppress(CallCancelled), cancellable(is_cancelled):
        value = function(shared, item)
        if not was_cancelled:
            return value
    # Dask may want a cancelled task again, as after a worker's death. Half its work is then no answer.
    raise Reschedule

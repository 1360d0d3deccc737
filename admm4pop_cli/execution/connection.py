"""Reaching a Dask scheduler, and making sure that its machines can work with this one."""

import pkgutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .. import __version__
from ..model.errors import InputError
from ..model.extras import import_extra
from . import versions

CONNECT_SECONDS = 3
SAME_VERSIONS = "Install the same versions on the scheduler, on every worker and here."


class ClusterError(InputError):
    """The cluster as a whole cannot be used, whatever the problem."""


def connect(address: str) -> Any:
    """Return a Dask client of the scheduler at `address`, once its versions are known to fit."""
    distributed = import_extra("distributed", extra="dask", purpose="--scheduler")
    import asyncio  # slow to load, and a run without a cluster does without

    try:
        # A client that is given a malformed address hangs as it closes, or starts a cluster of its own.
        _, port = distributed.comm.get_address_host_port(address)
    except ValueError:
        port = 0
    if not 0 < port < 2**16:
        raise ClusterError(f"{address!r} is not a scheduler's address", "Give one such as tcp://HOST:8786.")
    try:
        with ThreadPoolExecutor(1) as thread:  # the caller's thread may already run an event loop
            report = thread.submit(asyncio.run, _ask_versions(distributed, address)).result()
        here = distributed.versions.get_versions()
        _refuse(f"the scheduler at {address}", versions.conflicts(here, report, versions.ON_SCHEDULER))
        with warnings.catch_warnings():  # `vet_machines` tells of the differences that matter
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ClusterError:
        raise
    except Exception as error:  # another program on that port may answer with anything
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address} ({str(error)[:200] or 'no answer'})",
            "Start one with `dask scheduler` and give the address that it prints, such as tcp://HOST:8786.",
        ) from None


def vet_machines(client: Any, address: str) -> list[str]:
    """Raise if a machine cannot take part, and otherwise return the workers' lesser differences."""
    reports = client.get_versions(packages=versions.ALSO_REPORTED)
    here, workers = reports["client"], reports["workers"]
    for worker, report in workers.items():
        _refuse(f"the worker at {worker}", versions.conflicts(here, report, versions.ON_WORKERS))
    _vet_admm4pop(client, address)
    return sorted({text for report in workers.values() for text in versions.differences(here, report)})


def _vet_admm4pop(client: Any, address: str) -> None:
    # A function of the standard library, so that a machine without admm4pop can answer too.
    question = (pkgutil.resolve_name, "admm4pop_cli:__version__")
    answers = client.run(*question, on_error="return")
    try:
        answers[address] = client.run_on_scheduler(*question)
    except ImportError as error:
        answers[address] = error
    for machine, answer in answers.items():
        # OSError is a worker that has just died, which Dask copes with.
        if answer != __version__ and not isinstance(answer, OSError):
            found = f"admm4pop {answer}" if isinstance(answer, str) else "no admm4pop"
            remedy = f"Install admm4pop {__version__} on the scheduler and on every worker."
            raise ClusterError(f"{machine} has {found}", remedy)


def _refuse(machine: str, conflicts: list[str]) -> None:
    if conflicts:
        raise ClusterError(f"{machine} has {' and '.join(conflicts)}", SAME_VERSIONS)


async def _ask_versions(distributed: Any, address: str) -> versions.Report:
    """Ask the scheduler directly, since a client fails as it starts if their versions of Dask differ.

    A client's timeout also misses a port that accepts and stays silent, as the dashboard's does.
    """
    import asyncio

    security = distributed.Security().get_connection_args("client")
    connection = await asyncio.wait_for(distributed.comm.connect(address, **security), CONNECT_SECONDS)
    try:
        return await asyncio.wait_for(distributed.core.send_recv(connection, op="versions"), CONNECT_SECONDS)
    finally:
        await connection.close()

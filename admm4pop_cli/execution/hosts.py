"""Workers that keep something between calls: child processes, or those of a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from ..model.settings import Settings
from .children import Children
from .workers import available_cores

Function = Callable[[dict[Any, Any], bytes], bytes]
"""It takes what its worker keeps, which is empty on a new one, and a message."""

_KEPT: dict[Any, Any] = {}  # in a child


class Host(Protocol):
    def call(self, function: Function, message: bytes, check: Callable[[], object]) -> bytes:
        """Raise CallFailed if the worker has died. `check` is called often, and may raise."""


class Hosts(Protocol):
    def named(self, name: str | None) -> Sequence[Host]:
        """Return the worker of this name, or else all."""

    def close(self) -> None:
        """End all work, and let go of what is kept."""


class _ChildHost(NamedTuple):
    children: Children

    def call(self, function: Function, message: bytes, check: Callable[[], object]) -> bytes:
        return self.children.call(_with_kept, (function, message), check=check)


class ChildHosts:
    """A child starts with its first call, and again after it has died. Names mean nothing here."""

    def __init__(self, count: int, preload: str) -> None:
        self._hosts = [_ChildHost(Children(preload)) for _ in range(count)]

    def named(self, name: str | None) -> Sequence[Host]:
        return self._hosts

    def close(self) -> None:
        for host in self._hosts:
            host.children.close()


def _with_kept(call: tuple[Function, bytes]) -> bytes:
    return call[0](_KEPT, call[1])


def hosts_for(settings: Settings, preload: str) -> Hosts:
    if settings.scheduler is None:
        return ChildHosts(settings.jobs or available_cores(), preload)
    from .cluster import DaskHosts

    return DaskHosts(settings.scheduler)

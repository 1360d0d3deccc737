"""The coordinator's side of the workers: which one has which part, and how to set a lost part up again."""

from __future__ import annotations

import math
import os
import pickle
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ...execution.children import CallFailed, CallRaised
from ...execution.hosts import Host, hosts_for
from ...execution.monitor import Monitor, Stopped
from ...formats import limits
from ...formats.native.parts import PartRequest
from ...model.errors import InputError
from ...model.problem import Problem
from ...model.settings import Settings
from .options import CREW
from .resident import Call, answer

_MOST_THREADS = 256  # each waits for one worker


class PartsRestarted(Exception):
    """These parts have been set up again, and know nothing of the rounds so far."""

    def __init__(self, numbers: Iterable[int]) -> None:
        self.numbers = sorted(numbers)


class PartLost(InputError):
    """A part has lost its worker, and cannot be set up again."""


class Crew:
    """It also serves as the reader of a file's parts, which then stay on their workers."""

    def __init__(self, settings: Settings, around: tuple[str, ...] = ()) -> None:
        self.names: list[str] = []
        self.bytes = self.restarts = 0
        self.monitor = Monitor()
        self._hosts = hosts_for(settings, answer.__module__)
        self._around, self._pool = around, ThreadPoolExecutor(_MOST_THREADS)
        self._wanted: list[str | None] = []
        self._host_of: dict[int, Host] = {}
        self._set_up: list[list[Call]] = []
        self._give_up_at = math.inf

    def read(self, requests: Sequence[PartRequest]) -> list[Problem]:
        limits.check_limit(len(requests), limits.MAX_PARTS, "parts")
        self._enrol([f"part {each.step.name}" for each in requests], [each.worker for each in requests])
        return self.set_up(
            "read", [(each._replace(folder=os.path.abspath(each.folder)), self._around) for each in requests]
        )

    def hand_out(self, names: list[str], problems: Sequence[Problem]) -> None:
        self._enrol(names, [None] * len(names))
        self.set_up("keep", [(problem,) for problem in problems])

    def set_up(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Asks all, and keeps the calls for a part that has to be set up again."""
        for number, own in enumerate(arguments):
            self._set_up[number].append((number, method, own))
        values, lost = self._exchange([calls[-1] for calls in self._set_up])
        values |= self._restart(lost)
        return [values[number] for number in range(len(self.names))]

    def ask(self, method: str, arguments: Mapping[int, tuple[Any, ...]]) -> list[Any]:
        values, lost = self._exchange([(number, method, own) for number, own in arguments.items()])
        if lost:
            raise PartsRestarted(self._restart(lost))
        return [values[number] for number in arguments]

    def ask_all(self, method: str, *arguments: Any) -> list[Any]:
        return self.ask(method, dict.fromkeys(range(len(self.names)), arguments))

    def collect(self, insists: bool, method: str, *arguments: Any) -> list[Any]:
        """Asks all for the last time, even after a stop. Unless it `insists`, a lost part gives None."""
        if insists:
            return self.ask_all(method, *arguments)
        values, _ = self._exchange([(number, method, arguments) for number in self._host_of], is_last=True)
        return [values.get(number) for number in range(len(self.names))]

    def close(self) -> None:
        self._hosts.close()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _enrol(self, names: list[str], wanted: list[str | None]) -> None:
        self.names, self._wanted, self._set_up = names, wanted, [[] for _ in names]
        self._place(range(len(names)))

    def _place(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            try:
                hosts = self._hosts.named(self._wanted[number])
            except InputError as error:
                raise PartLost(f"{self.names[number]} has no worker: {error.cause}", error.remedy) from None
            taken = list(self._host_of.values())
            self._host_of[number] = min(hosts, key=taken.count)

    def _restart(self, lost: set[int]) -> dict[int, Any]:
        """Returns the value of each part's last call. All parts of a worker are lost with it."""
        restarted: dict[int, Any] = {}
        for attempt in range(CREW.most_restarts + 1):
            gone = {self._host_of[number] for number in lost}
            if not (lost := {number for number, host in self._host_of.items() if host in gone}):
                break
            for number in lost:
                del self._host_of[number]
            self.monitor.observer.check()
            names = ", ".join(self.names[number] for number in sorted(lost))
            if attempt == CREW.most_restarts:
                raise PartLost(f"every worker that took {names} died", "See their logs; memory may be short.")
            self.monitor.observer.write(f"a worker was lost; setting up {names} again")
            self.restarts += 1
            self._place(sorted(lost))
            try:
                values, lost = self._exchange([call for k in sorted(lost) for call in self._set_up[k]])
            except InputError as error:
                if self._set_up[0][-1][1] == "read":
                    raise
                raise PartLost(f"{names} cannot be set up again: {error.cause}", error.remedy) from None
            restarted |= values
        return restarted

    def _exchange(self, calls: list[Call], is_last: bool = False) -> tuple[dict[int, Any], set[int]]:
        """Sends one message to each worker. Returns the values, and the parts that gave none."""
        by_host: dict[Host, list[Call]] = {}
        for call in calls:
            by_host.setdefault(self._host_of[call[0]], []).append(call)
        check: Callable[[], None] = (lambda: None) if is_last else self._check
        seconds = self.monitor.seconds_left()
        messages = [pickle.dumps((seconds, own)) for own in by_host.values()]
        pairs = zip(by_host, messages, strict=True)
        pending = [self._pool.submit(host.call, answer, message, check) for host, message in pairs]
        wait(pending)
        values: dict[int, Any] = {}
        lost: set[int] = set()
        for own, message, future in zip(by_host.values(), messages, pending, strict=True):
            numbers = [number for number, *_ in own]
            try:
                reply = future.result()
            except CallRaised as error:
                raise RuntimeError(f"in {self.names[numbers[0]]}: {error}") from None
            except (CallFailed, Stopped):
                reply = pickle.dumps(None)
            self.bytes += len(message) + len(reply)
            if isinstance(answers := pickle.loads(reply), InputError):
                raise answers
            if answers is None:
                lost.update(numbers)
            else:
                values.update(zip(numbers, answers, strict=True))
        return values, lost

    def _check(self) -> None:
        """Ending a call ends its worker's parts, so a stop waits a little for it."""
        if self.monitor.should_stop():
            self._give_up_at = min(self._give_up_at, time.monotonic() + CREW.grace_seconds)
            if time.monotonic() > self._give_up_at:
                raise Stopped

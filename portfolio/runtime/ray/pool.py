"""Workers as Ray actors, seen from the coordinator. Nothing here imports Ray: a relay talks to it."""

from __future__ import annotations

import os
import socket
import sys
import threading
from contextlib import suppress
from time import monotonic
from typing import Any

from portfolio.runtime.local.processes import signals_held, start_python
from portfolio.runtime.workers.channel import Channel
from portfolio.runtime.workers.link import Link, wait
from portfolio.runtime.workers.machine import usable_cores
from portfolio.runtime.workers.messages import Event, Failed, Job
from portfolio.strategies.lanes.spec import LaneSpec

from .guard import joining_environment, loopback_environment

_RELAY = -1  # its name as a listener on the channel
_JOINING = 12.0  # seconds for a cluster to answer
_STARTING = 60.0


class RaySession:
    """A way to Ray for any number of solves: the caller's own Ray, the cluster at an address, or a new local one."""

    def __init__(self, address: str | None, borrowed: bool, keep_warm: bool):
        self.address, self._borrowed, self._keep_warm = address, borrowed, keep_warm
        self.private = not address and not borrowed
        self.disposable = self.private and not keep_warm
        self._bench: list[Any] | None = [] if keep_warm else None
        self._threads: list[threading.Thread] = []
        self._host: tuple[Any, int, str] | None = None  # the process, our end of its lifeline, its folder
        self._lock = threading.Lock()

    def connect(self) -> Link:
        if self._borrowed:
            from .relay import Relay

            ours, theirs = socket.socketpair()
            thread = threading.Thread(target=Relay(Link(theirs), False, self._bench).run, daemon=True)
            self._threads = [*[other for other in self._threads if other.is_alive()], thread]
            thread.start()
            return Link(ours)
        with self._lock, signals_held():
            for _ in range(2):
                self._host = self._host or self._start_host()
                ours = socket.socket(socket.AF_UNIX)
                if ours.connect_ex(os.path.join(self._host[2], "relay")) == 0:
                    break
                self._stop_host()  # it died since the last solve
            return Link(ours)

    def _start_host(self) -> tuple[Any, int, str]:
        import subprocess
        import tempfile

        # Ray makes sockets some 70 characters below this folder, and a socket's path can have 103.
        folder = tempfile.mkdtemp(prefix="portfolio-", dir=None if len(tempfile.gettempdir()) < 12 else "/tmp")
        environment = joining_environment()
        if self.private:
            environment = loopback_environment(folder) | {
                "PORTFOLIO_RAY_CPUS": str(usable_cores()),
                "RAY_worker_niceness": "0",  # actors share the cores evenly with CP-SAT's processes
                "RAY_memory_monitor_refresh_ms": "0",  # the coordinator watches memory, and knows what to retire
            }
        theirs, ours = os.pipe()
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(os.path.join(folder, "relay"))
            listener.listen(128)
            process = start_python(
                f"{__package__}.host",
                [theirs, listener.fileno(), folder, self.address or "", self._keep_warm],
                environment,
                pass_fds=[theirs, listener.fileno()],
                cwd=folder,
                start_new_session=True,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        os.close(theirs)
        return process, ours, folder

    def _stop_host(self) -> None:
        if self._host:
            process, lifeline, _ = self._host
            self._host = None
            with suppress(OSError):
                os.write(lifeline, b".")
            os.close(lifeline)
            process.wait()

    def abandon(self) -> None:
        """After a failure: a Ray of our own that does not work must not go on using the machine."""
        if self.private:
            with self._lock, signals_held():
                self._stop_host()

    def close(self) -> None:
        """End what we started. A Ray that was there before stays up, without our actors."""
        self._stop_host()
        for thread in self._threads:
            thread.join(2)
        while self._borrowed and self._bench and sys.modules["ray"].is_initialized():
            sys.modules["ray"].kill(self._bench.pop())


class RayPool:
    def __init__(self, session: RaySession, job: Job, channel: Channel, patience: float):
        """Actors begin together, unless some take longer than `patience` to come up."""
        self._session, self._channel = session, channel
        self._link = session.connect()
        self._link.send(("open", job, patience))
        self._workers: set[int] = set()
        self._launches: list[tuple[int, tuple[LaneSpec, ...]]] = []
        self._answer_by: float | None = monotonic() + (_JOINING if session.address else _STARTING)
        self._failed = False

    @property
    def links(self) -> list[Link]:
        return [] if self._failed else [self._link]

    def launch(self, worker: int, lanes: tuple[LaneSpec, ...]) -> None:
        self._workers.add(worker)
        self._launches.append((worker, lanes))

    def exchange(self) -> list[Event]:
        if self._failed:
            return []
        if not self._link.backlog:
            news = self._channel.collect(_RELAY) + [m for worker in self._workers for m in self._channel.mail(worker)]
            if news:
                self._link.send(("news", news))
        if self._launches:
            self._link.send(("launch", self._launches))
            self._launches = []
        events: list[Event] = [event for batch in self._link.receive() for event in batch]
        if events:
            self._answer_by = None
        where = f"the Ray cluster at {self._session.address}" if self._session.address else "Ray"
        if self._link.broken:
            events.append(Failed(f"the connection to {where} was lost"))
        elif self._answer_by is not None and monotonic() > self._answer_by:
            advice = f"; check the address, that you have its token, and that it runs Ray {_version()}"
            events.append(Failed(f"{where} does not answer{advice * bool(self._session.address)}"))
        self._failed = any(isinstance(event, Failed) for event in events)
        if self._failed:
            self._session.abandon()
        return events

    def dismiss(self, worker: int) -> None:
        self._workers.discard(worker)
        self._link.send(("dismiss", worker))

    def close(self) -> None:
        """Have the actors killed, and wait briefly until they are. A Ray that is about to be killed needs no asking."""
        if self._answer_by is None and not self._session.disposable:
            self._link.send(("close",))
            deadline = monotonic() + 0.5
            while not self._link.broken and monotonic() < deadline:
                wait([self._link], 0.05)
                self._link.receive()
        self._link.close()


def _version() -> str:
    from importlib.metadata import version

    return version("ray")

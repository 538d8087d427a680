"""Where CP-SAT runs: in a process of its own that has a core only during its lane's turn, or in the worker itself."""

from __future__ import annotations

import os
import pickle
import select
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from time import monotonic
from typing import Any

from portfolio.strategies.lanes.search import Probe

Event = tuple[str, Any]

_TURN = 0.04  # seconds
_HEADER = 8


class InWorker:
    """One thread, and each question runs to its end in one turn. That is repeatable."""

    def __init__(self, search: Probe):
        self._search = search
        self.seconds = 0.0

    def load(self, model: str) -> None:
        from .cpsat_server import Server

        self._server = Server(model)

    def ask(self, question: str, hint: str, settings: str) -> None:
        self._server.prepare(settings)
        self._question = question, hint

    def turn(self) -> list[Event]:
        events: list[Event] = []
        self._server.answer(*self._question, lambda *event: events.append(event))
        self._search.charge(events[-1][1][1] + _TURN)
        self.seconds += events[-1][1][1]
        return events

    def close(self) -> None:
        vars(self).pop("_server", None)


class InProcess:
    """Between turns it is stopped, so the worker's scheduler moves time to and from it as for any other lane.

    With many threads it has other workers' cores too, and goes on until it is suspended.
    """

    def __init__(self, search: Probe):
        self._search = search
        self._socket, theirs = socket.socketpair()
        program = os.path.join(os.path.dirname(__file__), "cpsat_server.py")
        paths = os.pathsep.join(filter(os.path.isabs, sys.path[1:]))
        environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
        quiet = subprocess.DEVNULL
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", program, str(theirs.fileno()), str(os.getpid())],
                stdin=quiet,
                stdout=quiet,
                stderr=quiet,
                env=environment,
                pass_fds=[theirs.fileno()],
                process_group=0,  # a terminal's signals are for the coordinator
            )
        search.helpers.append(self._process.pid)
        self._socket.setblocking(False)
        self._incoming, self._outgoing = bytearray(), bytearray()
        self._number = 0
        self._may_stop = False  # a process that is stopped before it is tied to ours could be left behind
        self._threaded, search.suspend = search.spec.threads > 1, self._suspend
        self.seconds = 0.0

    def _suspend(self) -> None:
        if self._may_stop:
            self._process.send_signal(signal.SIGSTOP)

    def load(self, model: str) -> None:
        self._outgoing += pickle.dumps(model)

    def ask(self, question: str, hint: str, settings: str) -> None:
        self._number += 1
        self._outgoing += pickle.dumps((self._number, question, hint, settings))

    def turn(self) -> list[Event]:
        began, events = monotonic(), list[Event]()
        if not self._threaded:
            self._keep_to_our_core()
        self._process.send_signal(signal.SIGCONT)
        poller = select.poll()
        while (left := began + _TURN - monotonic()) > 0 and not (events and events[-1][0] == "end"):
            poller.register(self._socket, select.POLLIN | (select.POLLOUT if self._outgoing else 0))
            poller.poll(1000 * left)
            events += self._exchange()
        if not self._threaded:
            self._suspend()
        spent = min(monotonic() - began, 2 * _TURN)
        self.seconds += spent
        self._search.elsewhere += spent
        return events

    def _keep_to_our_core(self) -> None:
        """Otherwise its threads would crowd out the other workers."""
        if hasattr(os, "sched_setaffinity"):
            with suppress(OSError), open("/proc/thread-self/stat") as status:
                core = int(status.read().rpartition(")")[2].split()[36])
                for thread in os.listdir(f"/proc/{self._process.pid}/task"):
                    with suppress(OSError):
                        os.sched_setaffinity(int(thread), {core})

    def _exchange(self) -> list[Event]:
        ended = False
        try:
            with suppress(BlockingIOError):
                while self._outgoing:
                    del self._outgoing[: self._socket.send(self._outgoing[: 1 << 18])]
            while chunk := self._socket.recv(1 << 18):
                self._incoming += chunk
            ended = True
        except OSError as failure:
            ended = not isinstance(failure, BlockingIOError)
        events = []
        while len(self._incoming) >= (end := _HEADER + int.from_bytes(self._incoming[:_HEADER], "little")):
            number, kind, content = pickle.loads(self._incoming[_HEADER:end])
            del self._incoming[:end]
            self._may_stop = True
            if kind == "failure":
                raise RuntimeError(content)
            if number == self._number:
                events.append((kind, content))
        if ended:
            raise RuntimeError("CP-SAT's process ended")
        return events

    def close(self) -> None:
        self._search.suspend = None
        self._search.helpers.remove(self._process.pid)
        self._process.kill()
        self._process.wait()
        self._socket.close()

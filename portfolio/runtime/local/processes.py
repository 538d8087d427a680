"""Workers as child processes of this one."""

from __future__ import annotations

import _socket
import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from time import monotonic
from typing import Any

from portfolio.installation import PACKAGE
from portfolio.runtime.workers.channel import Channel
from portfolio.runtime.workers.link import Link, wait
from portfolio.runtime.workers.messages import Event, Job, Lost, Report, Started
from portfolio.runtime.workers.worker import Worker
from portfolio.strategies.lanes.shelf import Shelf
from portfolio.strategies.lanes.spec import LaneSpec

HEARTBEAT = 0.25
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM)
PARENT_DEATH_SIGNAL, CHILD_SUBREAPER, _IS_CHILD_SUBREAPER = 1, 36, 37


@contextmanager
def signals_held() -> Iterator[None]:
    """So that no interrupt falls between starting a process and noting its id."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def occupy_standard_streams() -> None:
    """A daemon may have closed them. Our sockets would then get their numbers, and whatever a library prints."""
    with suppress(OSError):
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            os.set_inheritable(descriptor, True)
        os.close(descriptor)


def prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        library: Any = import_module("_ctypes")  # importing `ctypes` itself would delay each worker by 5 ms
        library.call_function(library.dlsym(library.dlopen(None), "prctl"), (option, value, 0, 0, 0))


@contextmanager
def _adopting(orphans: Sequence[int]) -> Iterator[None]:
    """Wait for the end of processes that lose their parent inside. Otherwise a container might keep them as zombies."""
    if not orphans or sys.platform != "linux":
        yield
        return
    import ctypes

    before = ctypes.c_int()
    prctl(_IS_CHILD_SUBREAPER, ctypes.addressof(before))
    prctl(CHILD_SUBREAPER, 1)
    try:
        yield
    finally:
        prctl(CHILD_SUBREAPER, before.value)
        for pid in orphans:
            with suppress(ChildProcessError):
                if not os.waitpid(pid, os.WNOHANG)[0]:  # so it is ours
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)


def _halted_with_helpers(pid: int) -> list[int]:
    """A worker may have started one since its last report. The compiler has a session of its own, and is to go on."""
    try:
        os.kill(pid, signal.SIGSTOP)
        with open(f"/proc/{pid}/task/{pid}/children") as file:
            return [child for child in map(int, file.read().split()) if os.getsid(child) == os.getsid(pid)]
    except OSError:
        return []


def start_python(module: str, arguments: Sequence[object], environment: dict[str, str], **options: Any) -> Any:
    """Run a module's `main` in a new interpreter that finds this very package, and nothing in the user's folder."""
    import subprocess

    root = os.path.dirname(PACKAGE)
    paths = [os.path.abspath(path) for path in environment.get("PYTHONPATH", "").split(os.pathsep) if path]
    if not root.endswith(("site-packages", "dist-packages")):
        paths.insert(0, root)
    program = f"import sys; from {module} import main; main(*sys.argv[1:])"
    command = [sys.executable, "-P", "-c", program, *map(str, arguments)]
    environment = environment | {"PYTHONPATH": os.pathsep.join(paths)} if paths else environment
    return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, **options)


def _can_fork() -> bool:
    """Forking saves starting Python and copying the hierarchy, but is unsafe with threads about."""
    threading = sys.modules.get("threading")
    return sys.platform == "linux" and "ray" not in sys.modules and (not threading or threading.active_count() == 1)


class ProcessPool:
    def __init__(self, job: Job, packed: Callable[[], Job], channel: Channel, alone: bool):
        """`packed` gives the job for a worker that cannot be forked."""
        self._job, self._pack, self._channel, self._alone = job, packed, channel, alone
        self._packed: bytes | None = None
        self._shelf = Shelf()
        self._children: dict[int, tuple[int, Link, Callable[[], object]]] = {}  # pid, link, how to wait for its end
        self._helpers: dict[int, tuple[int, ...]] = {}
        self._events: list[Event] = []

    @property
    def links(self) -> list[Link]:
        return [link for _, link, _ in self._children.values()]

    def launch(self, worker: int, lanes: tuple[LaneSpec, ...]) -> None:
        ours, theirs = _socket.socketpair()
        link, forking, parent = Link(ours), _can_fork(), os.getpid()
        news = self._channel.collect(worker)
        with signals_held():
            self._shelf = self._shelf if self._alone or self._shelf.descriptors else Shelf.new()
            files = self._shelf.descriptors
            if forking:
                pid = os.fork()
                if pid == 0:
                    try:
                        for other in (link, *self.links):
                            other.close()
                        _serve(Link(theirs), parent, (self._job, worker, lanes, news, files))
                    finally:
                        os._exit(1)
                self._children[worker] = pid, link, lambda: os.waitpid(pid, 0)
            else:
                kept = [theirs.fileno(), *files]
                child = start_python(__name__, [theirs.fileno(), parent], dict(os.environ), pass_fds=kept)
                self._children[worker] = child.pid, link, child.wait
            theirs.close()
        if not forking:
            self._packed = self._packed or pickle.dumps(self._pack(), pickle.HIGHEST_PROTOCOL)
            link.send_packed(self._packed)
            link.send((worker, lanes, news, files))
        self._events.append(Started(worker, _socket.gethostname(), self._children[worker][0]))

    def exchange(self) -> list[Event]:
        """Pass on the news, and return what the workers have said."""
        events, self._events = self._events, []
        for worker, (_, link, _) in list(self._children.items()):
            if not link.backlog and (news := self._channel.collect(worker)):
                link.send(news)
            reports = link.receive()
            if reports:
                self._helpers[worker] = reports[-1].helpers
            events += reports
            if link.broken:
                self.dismiss(worker)
                events.append(Lost(worker, "its process ended"))
        return events

    def dismiss(self, *workers: int) -> None:
        with signals_held():
            children = [self._children.pop(worker) for worker in workers if worker in self._children]
            helpers = {pid for worker in workers for pid in self._helpers.pop(worker, ())}
            with _adopting([*helpers.union(*[_halted_with_helpers(pid) for pid, _, _ in children])]):
                for pid, link, _ in children:
                    link.close()
                    with suppress(ProcessLookupError):  # a caller may reap its children by itself
                        os.kill(pid, signal.SIGKILL)
                for _, _, reap in children:
                    with suppress(ChildProcessError):
                        reap()

    def close(self) -> None:
        self.dismiss(*self._children)
        self._shelf.close()


def _serve(link: Link, parent: int, start: Any = None) -> None:
    """A child's whole life. It ends when it is killed, or when its parent is gone."""
    prctl(PARENT_DEATH_SIGNAL, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal's Ctrl-C reaches all of us; the coordinator decides
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
    early: list[Any] = []
    while start is None:
        wait([link], HEARTBEAT)
        early += link.receive()
        if link.broken:
            return
        start = (early.pop(0), *early.pop(0)) if early[1:] else None
    gc.freeze()
    gc.set_threshold(50_000)
    job, number, lanes, news, files = start
    try:
        worker = Worker(job, number, lanes, shelf=Shelf(files))
        for batch in (news, *early):
            worker.hear(batch)
        _work(worker, job, link, parent)
    except Exception as failure:
        link.send(Report(number, failures=(f"it stopped: {type(failure).__name__}: {failure}",)))


def _work(worker: Worker, job: Job, link: Link, parent: int) -> None:
    first = True
    reported = monotonic()
    pause = min(2.0, 2e-6 * job.features.size)  # the board scores each solution, and must keep up
    while not link.broken and os.getppid() == parent:
        worker.step()
        quiet = monotonic() - reported
        due = worker.has_findings and (quiet >= pause or worker.idle or first) or quiet >= HEARTBEAT + pause
        if due and not link.backlog:
            first &= not worker.has_findings
            link.send(worker.report())
            reported = monotonic()
        while link.backlog and not link.broken:  # a long slice must not hold up half a message
            wait([link], HEARTBEAT)
            for batch in link.receive():
                worker.hear(batch)
        if worker.idle:
            wait([link], HEARTBEAT)
        for batch in link.receive():
            worker.hear(batch)


def main(descriptor: str, parent: str) -> None:
    _serve(Link(_socket.socket(fileno=int(descriptor))), int(parent))
    os._exit(0)

"""A worker as a Ray actor."""

from __future__ import annotations

import gc
import os
from importlib.util import find_spec
from time import monotonic, sleep

import ray

from portfolio.runtime.workers.messages import Job, Order, Report
from portfolio.runtime.workers.worker import Worker
from portfolio.strategies.lanes.shelf import Shelf
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.version import __version__

Address = tuple[int, list[tuple[int, int]]]  # a process, and the files of its shelf
_TURN = 0.012  # seconds of CPU in one call: news waits for the call's end, and each call costs Ray about 2 ms
_LONGEST_TURN = 1.0


class PortfolioWorker:
    """An engine holds Python's lock while it searches, so the actor cannot listen on a thread: it works in turns."""

    _shelf = Shelf()

    def introduce(self) -> tuple[str, Address, str, bool]:
        """Its node, its process with a new shelf, our version there, and whether the engines are installed."""
        self._worker: Worker | None = None
        gc.set_threshold(50_000)
        self._shelf.close()
        self._shelf = Shelf.new()
        node, has_engines = ray.get_runtime_context().get_node_id(), find_spec("pysolvers") is not None
        return node, (os.getpid(), self._shelf.files), __version__, has_engines

    def load(self, job: Job, number: int, lanes: tuple[LaneSpec, ...], first: Address) -> None:
        """All actors of a node use the shelf of the `first`."""
        if first[0] != os.getpid():
            self._shelf.close()
            self._shelf = Shelf.of_process(*first)
        self._worker = Worker(job, number, lanes, _TURN, self._shelf)

    def turn(self, news: list[Order]) -> Report:
        worker = self._worker
        if worker is None:
            raise RuntimeError("the worker did not load")
        worker.hear(news)
        if worker.idle:
            sleep(_TURN)
        spent, wall = worker.spent, monotonic()
        while not worker.idle and worker.spent - spent < _TURN and monotonic() - wall < _LONGEST_TURN:
            worker.step()
        return worker.report()

    def unload(self) -> None:
        if self._worker:
            self._worker.close()
        self._shelf.close()
        self._worker = None

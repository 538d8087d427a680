"""A worker as a Ray actor."""

from __future__ import annotations

import gc
import os
from importlib.util import find_spec
from time import monotonic, sleep

import ray

from portfolio.runtime.workers.messages import Job, Order, Report
from portfolio.runtime.workers.worker import Worker
from portfolio.strategies.lanes.spec import LaneSpec
from portfolio.version import __version__

_TURN = 0.012  # seconds of CPU in one call: news waits for the call's end, and each call costs Ray about 2 ms
_LONGEST_TURN = 1.0


class PortfolioWorker:
    """An engine holds Python's lock while it searches, so the actor cannot listen on a thread: it works in turns."""

    def introduce(self) -> tuple[str, int, str, bool]:
        """Its node, its process, our version there, and whether the engines are installed."""
        self._worker: Worker | None = None
        gc.set_threshold(50_000)
        return ray.get_runtime_context().get_node_id(), os.getpid(), __version__, find_spec("pysolvers") is not None

    def load(self, job: Job, number: int, lanes: tuple[LaneSpec, ...]) -> None:
        self._worker = Worker(job, number, lanes, pace=_TURN)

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
        self._worker = None

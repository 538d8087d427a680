"""Why a search stops, and stopping it on time: by a deadline, a signal or another thread."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from time import monotonic

# Supervisors signal a process and then its group. Only a person presses Ctrl-C again after so many seconds.
_ECHO = 0.1


class Stop(StrEnum):
    PROVED = "proved"
    TIME_LIMIT = "time-limit"
    INTERRUPTED = "interrupted"
    WORKERS_LOST = "workers-lost"
    ASSUMED_BOUNDS = "assumed-bounds"
    GAP = "gap"
    STALLED = "stalled"
    WORK_LIMIT = "work-limit"


class Stopped(BaseException):
    """Raised by a signal inside `Stopper.interruptible`, which catches it."""


class Stopper:
    _program: Stopper | None = None  # the one that takes a program's signals, which stop every search in it

    def __init__(self, time_limit: float | None = None, start: float | None = None):
        self._interrupted = False
        self.verdict: Stop | None = None  # why the present race has done enough
        self._armed = False
        self._first_ctrl_c = 0.0
        self.restart(time_limit, start)

    def restart(self, time_limit: float | None, start: float | None = None) -> None:
        self.start = monotonic() if start is None else start
        self.deadline = float("inf") if time_limit is None else self.start + time_limit

    @property
    def interrupted(self) -> bool:
        return self._interrupted or Stopper._program is not None and Stopper._program._interrupted

    @property
    def elapsed(self) -> float:
        return monotonic() - self.start

    @property
    def remaining(self) -> float:
        return self.deadline - monotonic()

    @property
    def reason(self) -> Stop | None:
        return Stop.INTERRUPTED if self.interrupted else Stop.TIME_LIMIT if self.remaining <= 0 else self.verdict

    def cancel(self) -> None:
        self._interrupted = True

    def heed(self) -> None:
        """In long work inside `interruptible`: another thread's `cancel` cuts it short, as a signal would."""
        if self._armed and self.interrupted:
            raise Stopped

    def _on_signal(self, number: int, _: object) -> None:
        if number == signal.SIGINT:
            self._first_ctrl_c = self._first_ctrl_c or monotonic()
            if self._owns_process and monotonic() - self._first_ctrl_c > _ECHO:
                os._exit(128 + number)  # our children notice, and end themselves
        if number != signal.SIGALRM:
            self._interrupted = True
        if self._armed and self.reason:
            self._armed = False
            raise Stopped

    _owns_process = False

    @contextmanager
    def signals(self, owns_process: bool = False) -> Iterator[None]:
        """Take Ctrl-C, unless the caller has a handler of its own. A program also takes SIGTERM and the alarm."""
        numbers = [signal.SIGINT, signal.SIGTERM, signal.SIGALRM] if owns_process else [signal.SIGINT]
        before = {}
        try:
            if owns_process or signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                before = {number: signal.signal(number, self._on_signal) for number in numbers}
                self._owns_process = owns_process
                Stopper._program = self if owns_process else Stopper._program
        except ValueError:  # not the main thread
            pass
        try:
            yield
        finally:
            Stopper._program = None if Stopper._program is self else Stopper._program
            for number, handler in before.items():
                signal.signal(number, handler)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """A stretch that a signal may cut short at any point."""
        try:
            try:
                self._armed = True
                if self._owns_process and self.remaining < 1e8:
                    signal.setitimer(signal.ITIMER_REAL, max(self.remaining, 0) + 0.02)
                yield
            finally:
                self._armed = False
                if self._owns_process:
                    signal.setitimer(signal.ITIMER_REAL, 0)
        except Stopped:
            pass

"""`Solver`: from a hierarchy and settings to a `Result`. It keeps Ray and its workers warm between solves."""

from __future__ import annotations

import os
import sys
from _thread import allocate_lock
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from .hierarchy.errors import InputError
from .hierarchy.limits import set_aside
from .hierarchy.model import Hierarchy
from .hierarchy.scoring.snapshot import Snapshot
from .instances import Instance, Path, held, load, size_of, unread
from .result import Result, Status
from .runtime.coordinator import Coordinator, Observer
from .runtime.portfolios import choose_portfolio
from .runtime.stopping import Stopper
from .settings import Settings
from .stages import Stages
from .strategies.lanes.facts import Fact
from .watchers import Callback, Caller, Logger, Saver

if TYPE_CHECKING:
    from .anytime import Handle
    from .options import Defaults, Options
    from .runtime.ray.pool import RaySession
    from .saved.results import ResultFile

_SEARCH_SHARE = 0.8  # of a time limit, when explanations or more solutions are to follow
_ASKING_SHARE = 0.7  # of the rest, for the questions about an unproved result
_BRIEF = 10.0  # seconds


class Solver:
    """Use it in a `with` block. Its options are defaults for its solves, each of which starts from the last result."""

    def __init__(self, **options: Unpack[Defaults]):
        self._settings = Settings().updated(options)
        self._sessions: dict[tuple[str | None, bool], RaySession] = {}
        self._lock = allocate_lock()
        self._previous: Result | None = None
        self._warm = True

    @classmethod
    def for_one_solve(cls) -> Solver:
        solver = cls()
        solver._warm = False
        return solver

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the workers, and the Ray that this solver started, if any."""
        while self._sessions:
            self._sessions.popitem()[1].close()

    def release(self) -> None:
        """After a solve: a solver that is for one solve keeps nothing running."""
        if not self._warm:
            self.close()

    def _session(self, address: str | None, borrowed: bool) -> RaySession:
        from .runtime.ray.pool import RaySession

        with self._lock:
            if (address, borrowed) not in self._sessions:
                self._sessions[address, borrowed] = RaySession(address, borrowed, self._warm)
            return self._sessions[address, borrowed]

    def solve(self, instance: Instance, **options: Unpack[Options]) -> Result:
        """As `portfolio.solve`. Give `start_from=None` to start afresh."""
        stopper = Stopper()
        with stopper.signals(), set_aside(size_of(instance)):
            return self.run(instance, stopper, **options)

    def submit(self, instance: Instance, **options: Unpack[Options]) -> Handle:
        """Start a solve in the background."""
        from .anytime import Handle

        callback, fixed = options.get("on_solution"), held(instance)

        def run(stopper: Stopper, improved: Callback) -> Result:
            try:
                options["on_solution"] = improved
                with set_aside(size_of(fixed)):
                    return self.run(fixed, stopper, **options)
            finally:
                self.release()

        return Handle(run, callback)

    def run(
        self,
        instance: Instance,
        stopper: Stopper,
        observers: Sequence[Observer] = (),
        *,
        on_solution: Callback | None = None,
        on_bound: Callback | None = None,
        certificate: Path | None = None,
        certificate_limit: float | None = None,
        output: Path | ResultFile | None = None,
        keep_close: bool | str = False,
        explain: bool = False,
        all_solutions: bool | int = False,
        diverse: int | None = None,
        project: Iterable[Any] | None = None,
        report: Path | None = None,
        wall: Path | None = None,
        repair: Any = None,
        **options: Any,
    ) -> Result:
        """One solve, for callers that bring their own way to stop it and to watch it."""
        start = options.pop("start_from", self._previous)
        start = start if repair is None else repair
        settings = self._settings.updated(options)
        portfolio = choose_portfolio(settings)
        stopper.restart(settings.time_limit, stopper.start)
        output = _guarded(output, start, report, wall)
        if certificate is not None:
            from .certificates.making import guard_folder

            guard_folder(certificate)
            certificate_limit = Settings().updated({"time_limit": certificate_limit}).time_limit
        hierarchy, known = None, list[Fact]()
        with stopper.interruptible():
            loaded = load(instance, settings)
            if start is None and not loaded.start:
                hierarchy = Snapshot(loaded)
            else:
                from .saved.resuming import resume

                hierarchy, known = resume(
                    loaded, loaded.start if start is None else start, keep_close, repair is not None
                )
        if hierarchy is None:
            hierarchy, known = Snapshot(unread(instance)), []
            output = output if start is None else None  # it may be the very file that holds the best solution
        for path in filter(None, (output.path if output else None, report, wall)):
            from .saved.files import guard_sources, is_calendar

            guard_sources(path, hierarchy.sources)
            if is_calendar(path) and not stopper.reason:
                from .reports.calendars import dated_views

                dated_views(hierarchy)
        projection = None
        if project is not None and not stopper.reason:
            from .analysis.alternatives import projected

            projection = projected(hierarchy, project)
        saver = Saver(output) if output is not None else None
        watchers = [*([saver] if saver else []), *observers, *([Caller(on_solution)] if on_solution else [])]
        watchers += [Caller(on_bound, "bound")] if on_bound else []
        watchers += [Logger()] if "logging" in sys.modules else []  # otherwise nobody can be listening
        borrowed = not settings.address and "ray" in sys.modules and sys.modules["ray"].is_initialized()
        address = None if borrowed else settings.address or os.environ.get("RAY_ADDRESS", "").strip() or None
        address = None if address == "local" else address
        on_cluster = settings.runtime != "local" and bool(borrowed or address)
        deadline = stopper.deadline
        if explain or report:
            stopper.deadline = stopper.start + _SEARCH_SHARE * (deadline - stopper.start)
        races: list[Coordinator] = []

        def racer(stage: Snapshot, judge: Observer) -> Coordinator:
            session = partial(self._session, address, borrowed)
            races[:] = [Coordinator(stage, settings, portfolio, stopper, session, on_cluster, [judge, *watchers])]
            if saver and not known and stage is hierarchy:
                saver.save(races[0])
            return races[0]

        result = Stages(hierarchy, settings, stopper).run(racer, known)
        stopper.deadline, result.options = deadline, settings.to_json()
        self.release()
        if result.status is Status.INFEASIBLE and any(c.rule and c.rule.name for c in hierarchy.constraints):
            from .analysis.diagnosis import QUICK, counted

            result.diagnosis = counted(hierarchy, stopper, min(max(QUICK, stopper.elapsed), stopper.remaining))
        if explain or report or all_solutions or diverse:
            from .analysis import follow_up

            if saver:
                saver.save(races[0])
            unproved = explain and result.status is Status.FEASIBLE and deadline < float("inf")
            stopper.deadline -= _ASKING_SHARE * stopper.remaining if unproved else 0
            follow_up(result, stopper, explain or bool(report), all_solutions, diverse, projection)
            stopper.deadline = deadline
            if unproved:
                from .analysis.questions import answer_the_rest

                answer_the_rest(result, asker(settings), stopper)
        result.seconds = stopper.elapsed
        if certificate is not None:
            from .certificates.making import certify

            certify(result, certificate, certificate_limit, settings.workers, stopper)
        if self._warm and result.values is not None:
            self._previous = result
        write_outputs(result, output, report, wall)
        return result


def write_outputs(result: Result, output: ResultFile | None, report: Path | None, wall: Path | None = None) -> None:
    """Each is tried. If one fails, the error carries the result."""
    if output is None and not report and not wall:
        return
    from .saved.files import WriteError

    try:
        try:
            if output is not None:
                output.write(result)
        finally:
            if report:
                from .reports.pages.html import write_report

                write_report(result, report)
            if wall and result.values is not None:
                from .reports.pages.html import write_wall

                write_wall(result, wall)
    except InputError as failure:
        lost = WriteError(failure.cause, failure.file)
        lost.result = result
        raise lost from None


def asker(settings: Settings) -> Callable[[Hierarchy, Result, float | None], Result]:
    """Solves for the questions about a result. Each is too short to start Ray for."""

    def solve(hierarchy: Hierarchy, start: Result, seconds: float | None) -> Result:
        brief = {"runtime": "local", "address": None} if seconds is not None and seconds < _BRIEF else {}
        options: Any = settings._asdict() | {"time_limit": seconds, "split": None, "previous": None} | brief
        with Solver.for_one_solve() as solver:
            return solver.solve(hierarchy, start_from=start, **options)

    return solve


def _guarded(output: Path | ResultFile | None, start: Any, *pages: Path | None) -> ResultFile | None:
    """Refuse, before any search, to write where something else would be lost."""
    if output is None and not any(pages):
        return None
    from .saved.files import guard_report
    from .saved.results import ResultFile

    for page in filter(None, pages):
        guard_report(page)
    file = output if output is None or isinstance(output, ResultFile) else ResultFile(output, start)
    paths = [os.path.realpath(path) for path in (file and file.path, *pages) if path]
    for path in {path for path in paths if paths.count(path) > 1} - {os.devnull}:
        raise InputError("the result and each page need a file each", path)
    return file

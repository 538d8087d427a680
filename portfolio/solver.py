"""`Solver`: from a hierarchy and settings to a `Result`. It keeps Ray and its workers warm between solves."""

from __future__ import annotations

import os
import sys
from _thread import allocate_lock
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from .formats import read
from .formats.source import source_name
from .hierarchy.errors import InputError, quote
from .hierarchy.model import Constraint, Hierarchy
from .result import Result
from .runtime.coordinator import Coordinator, Observer
from .runtime.portfolios import choose_portfolio
from .runtime.stopping import Stopper
from .settings import Settings
from .strategies.lanes.facts import Fact
from .watchers import Callback, Caller, Saver, standing

if TYPE_CHECKING:
    from .anytime import Handle
    from .runtime.ray.pool import RaySession
    from .saved import ResultFile

Path = str | os.PathLike[str]
Instance = Hierarchy | Path

_SEARCH_SHARE = 0.8  # of a time limit, when explanations or more solutions are to follow


class Solver:
    """Use it in a `with` block. Its options are defaults for its solves, each of which starts from the last result."""

    def __init__(self, **options: Any):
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

    def solve(self, instance: Instance, **options: Any) -> Result:
        """As `portfolio.solve`. Give `start_from=None` to start afresh."""
        stopper = Stopper()
        with stopper.signals():
            return self.run(instance, stopper, **options)

    def submit(self, instance: Instance, **options: Any) -> Handle:
        """Start a solve in the background."""
        from .anytime import Handle

        callback, fixed = (
            options.pop("on_solution", None),
            instance.copy() if isinstance(instance, Hierarchy) else instance,
        )

        def run(stopper: Stopper, improved: Callback) -> Result:
            try:
                return self.run(fixed, stopper, on_solution=improved, **options)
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
        output: Path | ResultFile | None = None,
        keep_close: bool = False,
        explain: bool = False,
        all_solutions: bool | int = False,
        diverse: int | None = None,
        project: Iterable[Any] | None = None,
        report: Path | None = None,
        **options: Any,
    ) -> Result:
        """One solve, for callers that bring their own way to stop it and to watch it."""
        start = options.pop("start_from", self._previous)
        settings = self._settings.updated(options)
        portfolio = choose_portfolio(settings)
        stopper.restart(settings.time_limit, stopper.start)
        hierarchy, known = None, list[Fact]()
        with stopper.interruptible():
            loaded = _load(instance, settings)
            if start is not None:
                loaded, known = _resume(loaded, start, keep_close)
            hierarchy = loaded
        if hierarchy is None:  # stopped while reading
            hierarchy, known = Hierarchy(()), []
            output = output if start is None else None  # it may be the very file that holds the best solution
            hierarchy.name = instance.name if isinstance(instance, Hierarchy) else source_name(instance)
        projection = None
        if project is not None and not stopper.reason:
            from .analysis.alternatives import projected

            projection = projected(hierarchy, project)
        if output is not None and not hasattr(output, "write"):
            from .saved import ResultFile

            output = ResultFile(output)
        saver = Saver(output) if output is not None else None
        watchers = [*([saver] if saver else []), *observers, *([Caller(on_solution)] if on_solution else [])]
        borrowed = not settings.address and "ray" in sys.modules and sys.modules["ray"].is_initialized()
        address = None if borrowed else settings.address or os.environ.get("RAY_ADDRESS", "").strip() or None
        address = None if address == "local" else address
        on_cluster = settings.runtime != "local" and bool(borrowed or address)
        race = Coordinator(
            hierarchy,
            settings,
            portfolio.fitted(hierarchy),
            stopper,
            lambda: self._session(address, borrowed),
            on_cluster,
            watchers,
        )
        deadline = stopper.deadline
        if explain or report:
            stopper.deadline = stopper.start + _SEARCH_SHARE * (deadline - stopper.start)
        if saver and not known:
            saver.save(race)
        stop = race.run(known)
        stopper.deadline = deadline
        result = standing(race, stop)
        self.release()
        if explain or report or all_solutions or diverse:
            from .analysis import follow_up

            if saver:
                saver.save(race)
            follow_up(result, stopper, explain or bool(report), all_solutions, diverse, projection)
        result.seconds = stopper.elapsed
        if saver:
            saver.file.write(result)
        if report:
            from .reports.html import write_report

            write_report(result, report)
        if self._warm and result.values is not None:
            self._previous = result
        return result


def _load(instance: Instance, settings: Settings) -> Hierarchy:
    """A hierarchy that the caller's later edits do not reach."""
    if isinstance(instance, Hierarchy):
        hierarchy = instance.copy()
    elif isinstance(instance, str | os.PathLike):
        hierarchy = read(instance, settings.text_encoding)
    else:
        raise InputError(f"expected a Hierarchy or a file's path, not {quote(instance)}")
    return hierarchy.split(settings.split) if settings.split else hierarchy


def _resume(hierarchy: Hierarchy, start: Result | Path, keep_close: bool) -> tuple[Hierarchy, list[Fact]]:
    from .saved import earlier_values, load_start

    assignment, facts = load_start(hierarchy, start)
    if not keep_close or assignment is None:
        return hierarchy, facts
    name = "unchanged"
    while any(level.name.lower() == name for level in hierarchy.levels):
        name += "_"
    hierarchy.add_level(name)
    for variable, value in zip(hierarchy.variables, earlier_values(hierarchy, assignment)):
        if value is not None:
            label = f"{variable.name} stays {variable.display(value)}"
            hierarchy.constraints.append(Constraint(variable == value, len(hierarchy.levels) - 1, 1, label))
    return hierarchy, load_start(hierarchy, start)[1]

"""The functions that most programs need. docs/api.md describes their options."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from .hierarchy.errors import InputError
from .hierarchy.expressions.expr import constant
from .hierarchy.scoring.score import Scale, Scorer
from .hierarchy.scoring.snapshot import Snapshot
from .instances import Instance, Path, held, load
from .result import Assignment, Conflict, Result, Status, WhyNot
from .runtime.stopping import Stop, Stopper
from .settings import Settings
from .solver import Solver, asker

if TYPE_CHECKING:
    from .analysis.diagnosis import Diagnosis
    from .analysis.fronts import Front
    from .anytime import Handle, Improving
    from .options import Defaults, Options, Search
    from .reports.frames import Comparison

_LEAST_SECONDS, _CHECKED_SECONDS = 2.0, 10.0  # for a question, and for one about a plan that was only checked


def solve(instance: Instance, **options: Unpack[Options]) -> Result:
    """Solve a hierarchy or a file. Returns at the first proof, at `time_limit`, or on Ctrl-C, with the best so far."""
    with Solver.for_one_solve() as solver:
        return solver.solve(instance, **options)


def solve_many(instances: Iterable[Instance], **options: Unpack[Options]) -> list[Result | InputError]:
    """Solve each in turn, on one Ray, each with its own time limit. A bad one gives its error in place of a result."""
    outcomes: list[Result | InputError] = []
    options.setdefault("start_from", None)
    with Solver() as solver:
        for instance in instances:
            try:
                result = solver.solve(instance, **options)
            except InputError as failure:
                outcomes.append(failure)
                continue
            outcomes.append(result)
            if result.stop is Stop.INTERRUPTED:
                break
    return outcomes


def submit(instance: Instance, **options: Unpack[Options]) -> Handle:
    """Start a solve in the background."""
    return Solver.for_one_solve().submit(instance, **options)


def improving(instance: Instance, **options: Unpack[Options]) -> Improving:
    """Each better solution as it is found, for `for` or `async for`. Leaving the loop stops the search."""
    from .anytime import Improving

    return Improving(partial(submit, held(instance), **options))


def pareto(instance: Instance, levels: Sequence[str], report: Path | None = None, **options: Unpack[Defaults]) -> Front:
    """A result for each trade-off between some levels that no other beats. The time limit is for all together."""
    from .analysis.fronts import front_of

    return front_of(instance, levels, Settings().updated(options), Stopper(), solve, report)


def diagnose(instance: Instance, relax: Iterable[str] | None = None, **options: Unpack[Defaults]) -> Diagnosis:
    """Why there is no solution: shortages, conflicts, and the nearest plan, in which only the rules to `relax` give."""
    from .analysis.diagnosis import diagnosis_of

    return diagnosis_of(instance, Settings().updated(options), Stopper(), solve, relax)


def verify(instance: Instance, certificate: Path, **options: Unpack[Defaults]) -> str:
    """What a certificate proves of a model, in words. If it proves nothing, a CertificateError says why."""
    from .certificates.checking import check_certificate

    return check_certificate(Snapshot(load(instance, Settings().updated(options))), certificate)


def _solved(subject: Instance | Result, options: Search, enough: Status) -> tuple[Result, Stopper]:
    """A plan that was only checked is the start of a solve, unless its status is `enough`."""
    known = {name: value for name, value in options.items() if name in Settings._fields}
    stopper = Stopper(Settings().updated(known).time_limit)
    if not isinstance(subject, Result):
        return solve(subject, **options), stopper
    if subject.checked and subject.status not in (Status.OPTIMAL, enough):
        resumed: Search = {**options, "split": None, "previous": None, "start_from": subject}
        return solve(subject.snapshot.stated, **resumed), stopper
    return subject, stopper


def explain(subject: Instance | Result, **options: Unpack[Search]) -> list[Conflict]:
    """Why each violated preference cannot hold, or why there is no solution. A hierarchy is solved first."""
    from .analysis.explanation import find_conflicts

    if not isinstance(subject, Result):
        return solve(subject, explain=True, **options).conflicts or []
    subject.conflicts = find_conflicts(*_solved(subject, options, subject.status))
    return subject.conflicts


def _limit(result: Result, settings: Settings) -> float | None:
    """A question about an unproved result takes as long as that did, unless a limit is given."""
    if settings.time_limit is not None or result.status is Status.OPTIMAL:
        return settings.time_limit
    return _CHECKED_SECONDS if result.checked else max(result.seconds, _LEAST_SECONDS)


def what_if(result: Result, wish: Any, **options: Unpack[Options]) -> Result:
    """The best result with a wish granted: an expression, an array of them, a violated constraint, or its label."""
    from .analysis.questions import granting, wishes_in

    options["time_limit"] = _limit(result, Settings().updated({"time_limit": options.get("time_limit")}))
    options.setdefault("start_from", result)
    return solve(granting(result, wishes_in(result, wish)), **options)


def why_not(result: Result, wish: Any, **options: Unpack[Defaults]) -> WhyNot:
    """The conflict that rules a wish out, or what granting it would cost, or a better plan that grants it."""
    from .analysis import questions

    settings = Settings().updated(options)
    return questions.why_not(result, questions.wishes_in(result, wish), asker(settings), _limit(result, settings))


def compare(result: Result, other: Result) -> Comparison:
    """What changes from one plan to another, and what that does to each rule: two DataFrames."""
    from .reports.frames import comparison

    if not isinstance(result, Result) or not isinstance(other, Result):
        raise InputError("compare takes two results; check(...) makes one from a saved plan")
    return comparison(result, other)


def all_solutions(subject: Instance | Result, project: Any = None, **options: Unpack[Search]) -> Iterator[Assignment]:
    """Every optimal solution, once, found as it is asked for. With `project`, each choice for those variables once.

    Raises TimeoutError if a limit cuts the list short, so that a loop which ends has seen them all.
    """
    from .analysis.alternatives import Optima

    def each(subject: Instance | Result) -> Iterator[Assignment]:
        result, stopper = _solved(subject, options, Status.OPTIMAL)
        if result.status is Status.INFEASIBLE:
            return
        if result.status is not Status.OPTIMAL:
            raise TimeoutError("the search stopped before it proved the optimum")
        optima = Optima(result, stopper, project)
        yield from optima.each()
        if not optima.complete:
            raise TimeoutError("the time limit came before the last optimal solution")

    return each(subject if isinstance(subject, Result) else held(subject))


def diverse_solutions(
    subject: Instance | Result, count: int, project: Any = None, **options: Unpack[Search]
) -> list[Assignment]:
    """Up to `count` solutions as good as the best, each as far as possible from the nearest before it."""
    from .analysis.alternatives import Optima

    result, stopper = _solved(subject, options, Status.FEASIBLE)
    return [] if result.values is None else list(Optima(result, stopper, project).diverse(constant(count, "a count")))


def check(instance: Instance, assignment: Any, **options: Unpack[Defaults]) -> Result:
    """Score an assignment without solving. It is "infeasible" if it breaks a requirement, "optimal" if nothing could
    score better on any level, and otherwise "feasible".
    """
    from .saved.assignments import load_assignment

    snapshot = Snapshot(load(instance, Settings().updated(options)))
    values = load_assignment(snapshot, assignment)
    score, ceiling = Scorer(snapshot).score(values), Scale.of(snapshot).ceiling
    result = Result(snapshot, (values, score), ceiling, proved=score.dos == ceiling)
    result.status, result.stop = result.status if score.feasible else Status.INFEASIBLE, Stop.PROVED
    result.checked = True
    return result

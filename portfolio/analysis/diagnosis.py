"""Why there is no solution: what is short, which rules conflict, and the plan that comes nearest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from portfolio.hierarchy.axes.rules import heading
from portfolio.hierarchy.errors import InputError, quote, unknown
from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.expressions.numbers import Number, quotient
from portfolio.hierarchy.expressions.printing import show
from portfolio.hierarchy.limits import allow_nesting, bulk_allocation
from portfolio.hierarchy.model import REQUIRED, Hierarchy
from portfolio.hierarchy.scoring.scaling import common
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.instances import Instance, load
from portfolio.reports.terminal import printable
from portfolio.reports.text import render
from portfolio.result import Conflict, Result, Stated, Status, plain_number
from portfolio.runtime.stopping import Stop, Stopper
from portfolio.settings import Settings

from .explanation import find_conflicts

LIMIT, QUICK = 20.0, 4.0  # seconds: unless another limit is given; and for counting after a short solve
_SHORTAGES = 5


class Shortage(NamedTuple):
    """Some `rules` need more than is available, counted in the unit of the first."""

    rules: tuple[str, ...]
    needed: Number
    available: Number
    labels: tuple[tuple[str, ...], ...]  # of each rule's constraints that have a part in it
    is_supply: bool  # the first rule says what there is; otherwise it says what is needed

    def __str__(self) -> str:
        first, *others = map(_rule_in_words, self.rules, self.labels)
        rest = " and ".join(others)
        if self.is_supply:
            return f"{self.needed} needed by {rest or 'its own items'}; only {self.available} allowed by {first}"
        return f"{self.needed} needed by {first}; only {self.available} possible" + f" under {rest}" * bool(rest)


def _rule_in_words(rule: str, labels: tuple[str, ...]) -> str:
    sample = quote(labels[0])
    return sample if len(labels) == 1 else f"{quote(heading(rule, labels[0]))} ({len(labels)} of them, as {sample})"


def _name(hierarchy: Hierarchy, place: int) -> tuple[str, str]:
    """Of a constraint's rule, and of itself."""
    c = hierarchy.constraints[place]
    own = c.label or show(c.expr, limit=60)
    return c.rule and (c.rule.name or f"line {c.line}" * bool(c.line) or f"rule {c.rule.number}") or own, own


class Diagnosis:
    """`feasible` is None where time ran out before either a solution or a reason was found."""

    def __init__(self, snapshot: Snapshot):
        self._stated = snapshot.stated
        self.shortages: list[Shortage] = []
        self.conflicts: list[Conflict] = []
        self.nearest: Result | None = None
        self.feasible: bool | None = None

    def by_rule(self, constraints: Iterable[Stated]) -> dict[str, int]:
        """How many of some constraints each rule has."""
        return dict(Counter([heading(*_name(self._stated, each.place)) for each in constraints]))

    def to_json(self) -> dict[str, Any]:
        return {
            "feasible": self.feasible,
            "shortages": [
                {"rules": list(rules), "needed": plain_number(needed), "available": plain_number(available)}
                for rules, needed, available, *_ in self.shortages
            ],
            "conflicts": [self.by_rule(conflict.causes) for conflict in self.conflicts],
            "nearest": self.nearest and self.nearest.to_json(),
        }

    def reasons(self) -> list[str]:
        lines = [f"shortage: {shortage}" for shortage in self.shortages]
        for conflict in self.conflicts:
            parts = [
                f"{count} of {quote(rule)}" if count > 1 else quote(rule)
                for rule, count in self.by_rule(conflict.causes).items()
            ]
            lines.append(f"conflict: {', '.join(parts[:12])}{', ...' * (len(parts) > 12)} cannot all hold")
        return list(map(printable, lines))

    def __str__(self) -> str:
        verdict = {
            True: "there is a solution",
            False: "there is no solution",
            None: "time ran out before a solution or a reason was found",
        }
        lines = [verdict[self.feasible], *self.reasons()]
        if self.nearest and not self.feasible:
            broken = sum([each.level == "required" for each in self.nearest.violated])
            lines += ["", f"the nearest plan that was found breaks {broken}:", render(self.nearest, checked=True)]
        return "\n".join(lines)


def _shortages(snapshot: Snapshot, stopper: Stopper, seconds: float) -> Iterable[Shortage]:
    from portfolio.encoders.linear.counting import Counting, rule_of

    end, sooner = stopper.elapsed + seconds, stopper.elapsed + seconds / 3
    counting, measured = Counting(snapshot, lambda: end - stopper.elapsed), list[Hashable]()
    if any(stopper.elapsed > end or stopper.interrupted for _ in counting.build()):
        return
    while len(measured) < _SHORTAGES and stopper.elapsed < end and not stopper.interrupted:
        steps = counting.shortage(measured)
        try:
            while True:
                next(steps)
        except StopIteration as last:
            count = last.value
        if count is None:
            return
        measured.append(rule_of(snapshot, count.places[0]))
        end = sooner  # further shortages are worth less time than the first
        rules: dict[str, list[str]] = {}
        for rule, own in [_name(snapshot.stated, place) for place in count.places]:
            rules.setdefault(rule, []).append(own)
        expr = snapshot.stated.constraints[count.places[0]].expr
        unit = common(*expr.args) if isinstance(expr, Expr) and expr.decimals and expr.op != "and" else 1
        needed, available = quotient(count.needed, unit), quotient(count.available, unit)
        yield Shortage(tuple(rules), needed, available, tuple(map(tuple, rules.values())), count.supply is not None)


def _overloads(hierarchy: Hierarchy) -> Iterable[Shortage]:
    for fleet in hierarchy.fleets.values():
        for name, (_, (legs, _, _), unit, limits) in fleet.quantities.items():
            needed = sum([amount for amount, optional in zip(legs.at, fleet.optional) if not optional])
            if limits and legs.span[0] >= 0 and needed > sum(limits):
                rules = f"{name} is within its limit", f"{fleet.name}: routes"
                labels = (rules[0],), ("each stop is on one route",)
                yield Shortage(rules, quotient(needed, unit), quotient(sum(limits), unit), labels, True)


def counted(snapshot: Snapshot, stopper: Stopper, seconds: float) -> Diagnosis:
    """The quick part."""
    allow_nesting()
    found = Diagnosis(snapshot)
    found.shortages += _overloads(snapshot)
    with stopper.interruptible(), suppress(OverflowError), bulk_allocation():
        for shortage in () if snapshot.provisional else _shortages(snapshot, stopper, seconds):
            found.shortages.append(shortage)
    found.feasible = False if found.shortages else None
    return found


def _loosened(hierarchy: Hierarchy, relax: Iterable[str] | str | None) -> Hierarchy:
    """With the required constraints that may give as wishes on a new strongest level."""
    twin, stated = hierarchy.copy(), [(fleet, c) for fleet in hierarchy.fleets.values() for c in fleet.stated]
    meaning = {id(c.expr) for fleet, c in stated if c.rule.name == f"{fleet.name}: routes"}
    handles = [
        {c.label, c.rule and c.rule.name} if c.level == REQUIRED and id(c.expr) not in meaning else None
        for c in twin.constraints
    ]
    wanted = None if relax is None else {relax} if isinstance(relax, str) else set(relax)
    names = {name for own in handles for name in own or () if name}
    for name in (wanted or set()) - names:
        raise unknown("required rule", name, sorted(names)[:50])
    twin.lead_with("broken")
    for place, own in enumerate(handles):
        if own and (wanted is None or own & wanted):
            twin.constraints[place] = twin.constraints[place]._replace(level=0)
    return twin


def diagnosis_of(
    instance: Instance,
    settings: Settings,
    stopper: Stopper,
    solve: Callable[..., Result],
    relax: Iterable[str] | str | None = None,
) -> Diagnosis:
    if settings.time_limit == float("inf"):
        raise InputError("a diagnosis needs a time limit")
    stopper.restart(LIMIT if settings.time_limit is None else settings.time_limit, stopper.start)
    snapshot = Snapshot(load(instance, settings))
    loose = _loosened(snapshot.stated, relax)
    found = counted(snapshot, stopper, 0.8 * stopper.remaining)

    def search(hierarchy: Hierarchy, part: float, start: Any = None) -> Result:
        own = settings._replace(time_limit=max(0.0, part * stopper.remaining), split=None, data=None, previous=None)
        return solve(hierarchy, start_from=start, **own._asdict())

    first = None
    if found.shortages and relax is None:  # it is far easier to search while only what is short may give
        with suppress(InputError):  # a rule without a name
            first = search(_loosened(snapshot.stated, [each.rules[0] for each in found.shortages]), 0.6)
    stopped = first is not None and first.stop is Stop.INTERRUPTED
    near = first if first and stopped else search(loose, 1 if found.shortages else 0.7, first and first.assignment)
    if near.values is not None:
        score = Scorer(snapshot).score(near.values)
        found.nearest = nearest = Result(snapshot, (near.values, score), snapshot.scale.ceiling, False)
        nearest.status = Status.FEASIBLE if score.feasible else Status.INFEASIBLE
        nearest.checked, nearest.stop, nearest.seconds = True, near.stop, near.seconds
        found.feasible = score.feasible or found.feasible
    if near.status is Status.INFEASIBLE or near.least and near.least[0] > 0:
        found.feasible = False
    if not found.feasible and near.stop is not Stop.INTERRUPTED:
        conflicts = find_conflicts(Result(snapshot, None, None, True), stopper)
        required = sum([c.level == REQUIRED or bool(c.sense) for c in snapshot.constraints])
        found.conflicts = [each for each in conflicts if each.minimal or len(each.causes) < required]
        found.feasible = False if found.conflicts else found.feasible
    return found

"""Minimal conflicts: why a wish is violated, or why there is no solution.

A conflict starts as an engine's core, and loses each member that it can do without. Preferences are tried first, the
weakest before the others, so what is left leans on the strongest reasons.
"""

from __future__ import annotations

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Blueprint, Formula
from portfolio.hierarchy.expressions.evaluate import error, evaluate
from portfolio.hierarchy.expressions.expr import Expr
from portfolio.hierarchy.limits import allow_nesting
from portfolio.hierarchy.model import REQUIRED
from portfolio.hierarchy.tasks import resources_in, tasks_on
from portfolio.result import Conflict, Crowded, Result, Stated, Status
from portfolio.runtime.stopping import Stopper

from .asking import ask

_TASKS = 40  # of a machine; with more, all are named
_UNPROVED = 20_000  # conflicts for a wish of a solution that may not be optimal, where there may be no reason


def find_conflicts(result: Result, stopper: Stopper) -> list[Conflict]:
    """One conflict for an infeasible hierarchy; otherwise one for each violated wish that has one."""
    conflicts: list[Conflict] = []
    if result.status is Status.UNKNOWN or result.values is not None and not result.violated:
        return conflicts
    with stopper.interruptible():
        explainer = _Explainer(result, stopper)
        wishes = [None] if result.values is None else result.violated
        for wish in wishes:  # first a conflict for each, so that a time limit costs only minimality
            causes = explainer.causes(wish)
            if causes is not None:
                conflicts.append(Conflict(wish, explainer.stated(causes), False))
        for place, conflict in enumerate(conflicts):
            causes, minimal = explainer.shrink(conflict.wish, [cause.place for cause in conflict.causes])
            conflicts[place] = Conflict(conflict.wish, explainer.stated(causes), minimal)
        for place, conflict in enumerate(conflicts if result.snapshot.tasks else ()):
            conflicts[place] = conflict._replace(causes=explainer.with_tasks(conflict))
    if result.values is None and not conflicts:
        required = [place for place, c in enumerate(result.snapshot.constraints) if c.level == REQUIRED or c.sense]
        conflicts.append(Conflict(None, tuple(Stated.of(result.snapshot.stated, place) for place in required), False))
    return conflicts


class _Explainer:
    def __init__(self, result: Result, stopper: Stopper):
        allow_nesting()
        self._result, self._stopper, self._constraints = result, stopper, result.snapshot.constraints
        domains = [variable.domain for variable in result.snapshot.variables]
        self._lowered = Lowered(result.snapshot, domains, relaxed=True)
        self._violated = set(result.score.violated if result.score else ())
        self._truths = [self._lowered.lowering.truth(c.expr) if not c.sense else 0 for c in self._constraints]
        self._held = [self._as_it_stands(place) for place in range(len(self._constraints))]
        self._lowered.required = list(self._lowered.lowering.definitions)
        self._blueprint = Blueprint(self._lowered, "hybrid")
        self._whole = self._formula()
        if result.values is not None:
            self._whole.encoder.literals(self._held)
            self._whole.flush()
            self._whole.set_phases(self._whole.encoder.phases(result.values))

    def _formula(self) -> Formula:
        return Formula(self._blueprint, "glucose3" if self._result.values is not None else "cadical", with_levels=False)

    def _as_it_stands(self, place: int) -> int:
        """The term that keeps a constraint as well off as it is: true, or its objective or error no worse."""
        c, values, lowering = self._constraints[place], self._result.values, self._lowered.lowering
        if c.sense:
            needs: list[int] = []
            form = lowering.form(c.expr, needs)
            if values is not None and place not in self._violated:
                value = evaluate(c.expr, values)
                needs.append(lowering.terms.linear(form, *((None, value) if c.sense > 0 else (value, None))))
            return lowering.terms.all(needs)
        if values is None or place not in self._violated or c.level == REQUIRED:
            return self._truths[place]
        if self._result.snapshot.levels[c.level].comparator == "count":
            return 1
        return lowering.terms.linear(lowering.error(c.expr), None, error(c.expr, values))

    def stated(self, places: list[int]) -> tuple[Stated, ...]:
        ordered = sorted(places, key=lambda place: (self._constraints[place].level, place))
        return tuple(Stated.of(self._result.snapshot.stated, place) for place in ordered)

    def _test(
        self, formula: Formula, wish: Stated | None, places: list[int], conflicts: int | None = None
    ) -> list[int] | Answer:
        """The members of a core if the constraints rule the wish out; otherwise the engine's answer."""
        literals = formula.encoder.literals([self._held[place] for place in places])
        wanted = [formula.encoder.literal(self._truths[wish.place])] if wish else []
        answer = ask(formula, wanted + literals, self._stopper, conflicts)
        if answer is not Answer.NO:
            return answer
        core = set(formula.engine.core())
        members = {literal: place for literal, place in zip(literals[::-1], places[::-1]) if literal in core}
        kept = set(members.values())
        return [place for place in places if place in kept]

    def causes(self, wish: Stated | None) -> list[int] | None:
        """Satisfied constraints are tried alone first; objectives and errors join only where those are not enough."""
        level = REQUIRED if wish is None else self._constraints[wish.place].level
        places = [p for p, c in enumerate(self._constraints) if c.level <= level or wish is None and c.sense]
        places.sort(key=lambda place: self._constraints[place].level)
        places = [place for place in places if self._held[place] != 1 and (wish is None or place != wish.place)]
        broken = {place for place in self._violated if self._constraints[place].level != REQUIRED}
        satisfied = [place for place in places if place not in broken and not self._constraints[place].sense]
        budget = None if self._result.values is None or self._result.status is Status.OPTIMAL else _UNPROVED
        for candidates in (satisfied, places) if len(satisfied) < len(places) else (places,):
            outcome = self._test(self._whole, wish, candidates, budget)
            if isinstance(outcome, list):
                return outcome
        return None

    def shrink(self, wish: Stated | None, places: list[int]) -> tuple[list[int], bool]:
        """In an engine that holds these constraints only, where each test is quick."""
        formula, needed = self._formula(), list[int]()
        while places:
            place = places.pop()
            outcome = self._test(formula, wish, needed + places)
            if isinstance(outcome, list):
                kept = set(outcome)
                places = [other for other in places if other in kept]
            elif outcome is Answer.YES:
                needed.append(place)
            else:
                return [*needed, place, *places], False
        return needed, True

    def with_tasks(self, conflict: Conflict) -> tuple[Stated, ...]:
        """Each machine among the causes names its tasks, without those that the conflict can do without."""
        by_start = {id(task.start): task for task in self._result.snapshot.tasks.values()}
        causes, held, formula = list(conflict.causes), list(self._held), self._formula()
        for number, cause in enumerate(causes):
            expr = self._constraints[cause.place].expr
            for resource in resources_in(expr)[:1]:
                tasks = tasks_on(resource, by_start)
                kept = list(range(len(tasks)))
                for task in kept[:] if resource is expr and not resource.data and len(kept) <= _TASKS else ():
                    before, others = self._held[cause.place], [other for other in kept if other != task]
                    self._held[cause.place] = self._among(resource, others)
                    if isinstance(self._test(formula, conflict.wish, [c.place for c in causes], _UNPROVED), list):
                        kept = others
                    else:
                        self._held[cause.place] = before
                if names := tuple(each.name for place in kept if (each := tasks[place])):
                    causes[number] = crowded = Crowded(*cause)
                    crowded.tasks = names
        self._held = held
        return tuple(causes)

    def _among(self, resource: Expr, tasks: list[int]) -> int:
        lists = [arg for arg in resource.args if isinstance(arg, Expr) and arg.op == "list"]
        fewer = [Expr("list", tuple([each.args[task] for task in tasks])) for each in lists]
        return self._lowered.lowering.truth(Expr(resource.op, (*fewer, *resource.args[len(lists) :])))

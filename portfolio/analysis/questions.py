"""What if, and why not: questions that take another solve to answer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from portfolio.hierarchy.containers import flatten
from portfolio.hierarchy.errors import InputError, unknown
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.expr import Operand, condition
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy
from portfolio.result import Conflict, Result, Stated, Status, WhyNot
from portfolio.runtime.stopping import Stopper

from .explanation import find_conflicts

Solve = Callable[[Hierarchy, Result, float | None], Result]  # from a start, within so many seconds
_LEAST_TIME = 1.0  # seconds for one question
_SEARCH_SHARE = 0.8


def wishes_in(result: Result, wish: Any) -> list[Operand]:
    """From an expression, an array of them, a stated constraint, or a label."""
    constraints = result.snapshot.stated.constraints
    if isinstance(wish, Stated | Constraint):
        found = [constraints[wish.place] if isinstance(wish, Stated) else wish]
    elif isinstance(wish, str):
        found = [c for c in constraints if wish in (c.label, c.rule and c.rule.name)]
        if not found:
            raise unknown("label", wish, [stated.label for stated in result.violated[:50] if stated.label])
    else:
        return [result.snapshot.own(condition(item)) for item in flatten(wish)]
    if any(c.sense for c in found):
        raise InputError("an objective cannot be granted; ask about a limit on it")
    return [c.expr for c in found]


def granting(result: Result, wishes: list[Operand]) -> Hierarchy:
    hierarchy = result.snapshot.stated.copy()
    hierarchy.require(wishes, "what was asked for")
    return hierarchy


def why_not(result: Result, wishes: list[Operand], solve: Solve, seconds: float | None) -> WhyNot:
    if result.values is None or result.cost is None:
        raise InputError("there is no plan to ask about; check `status` first")
    if all(evaluate(wish, result.values) for wish in wishes):
        return WhyNot("granted", True, result=result)
    stopper = Stopper(seconds)
    other = solve(granting(result, wishes), result, None if seconds is None else _SEARCH_SHARE * seconds)
    if other.status is Status.INFEASIBLE:
        (found,), stated = find_conflicts(other, stopper), len(result.snapshot.constraints)
        asked = next((cause for cause in found.causes if cause.place >= stated), None)
        causes = tuple(cause for cause in found.causes if cause.place < stated)
        return WhyNot("conflict", True, Conflict(asked, causes, found.minimal), result=other)
    if other.cost is None:
        return WhyNot("unknown", result=other)
    better = other.cost < result.cost or result.status is Status.INFEASIBLE
    change = {level: new - old for level, old, new in zip(result.levels, result.cost, other.cost)}
    answer = WhyNot("better" if better else "cost", better or other.status is Status.OPTIMAL, None, change, other)
    broken = {wish.place for wish in result.violated}
    answer.lost = tuple(wish for wish in other.violated if wish.place not in broken)
    return answer


def answer_the_rest(result: Result, solve: Solve, stopper: Stopper) -> None:
    """For the violated wishes of an unproved result that have no conflict, strongest first, as far as time allows."""
    explained, constraints = {conflict.wish for conflict in result.conflicts or ()}, result.snapshot.constraints
    waiting = [wish for wish in result.violated if wish not in explained and constraints[wish.place].level != REQUIRED]
    for count, wish in enumerate(waiting):
        if stopper.reason or stopper.remaining < _LEAST_TIME / 2 or constraints[wish.place].sense:
            break
        seconds = min(stopper.remaining, max(_LEAST_TIME, stopper.remaining / (len(waiting) - count)))
        result.answers[wish] = why_not(result, wishes_in(result, wish), solve, seconds)

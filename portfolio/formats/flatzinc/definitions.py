"""Which variables only name an expression. MiniZinc gives each part of a model a variable; we put the parts together
again, so that wishes are conditions, objectives are sums, and a local search has only real decisions to make.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable
from typing import Any, NamedTuple

from .builtins import Predicate
from .predicates import inputs
from .program import Call, Program, Unknown, unknowns_in
from .terms import linear

_DEEPEST = 24  # definitions inside one another
_SHARED = 16  # variables in an expression that several constraints use, each of which has to evaluate it
_SHARED_SUM, _SUM_USES = 2, 4  # a sum with more terms that is used twice, or any used more often, gets a variable


class Definition(NamedTuple):
    place: int  # of the call that it stands for
    predicate: Predicate
    given: list[Any]


_SUM = Predicate("NIn", linear)


def _definition(place: int, call: Call, predicate: Predicate, unknown: Any) -> Definition | None:
    args = call.args
    if predicate.result is not None:
        return Definition(place, predicate, inputs(predicate, args)) if args[predicate.result] is unknown else None
    if call.name != "int_lin_eq" or type(args[2]) is not int:
        return None
    own = [c for c, term in zip(args[0], args[1]) if term is unknown]
    if own not in ([1], [-1]):
        return None
    others = [(-c * own[0], term) for c, term in zip(args[0], args[1]) if term is not unknown]
    return Definition(place, _SUM, [[c for c, _ in others], [term for _, term in others], own[0] * args[2]])


def find_definitions(program: Program, predicates: list[Predicate], goals: Container[Any]) -> dict[Unknown, Definition]:
    """Each comes after those that it is made of."""
    found: dict[Unknown, Definition] = {}
    unmarked = []
    for place, (call, predicate) in enumerate(zip(program.calls, predicates)):
        if call.defines and call.defines not in found and (made := _definition(place, call, predicate, call.defines)):
            found[call.defines] = made
        elif predicate.result is not None or call.name == "int_lin_eq":
            unmarked.append((place, call, predicate))
    for place, call, predicate in unmarked:
        for unknown in call.args[1] if predicate.result is None else [call.args[predicate.result]]:
            suits = type(unknown) is Unknown and (
                unknown in goals or unknown.introduced and predicate.result is not None
            )
            if suits and unknown not in found and (made := _definition(place, call, predicate, unknown)):
                found[unknown] = made
                break
    return _in_order(found)


def _in_order(found: dict[Unknown, Definition]) -> dict[Unknown, Definition]:
    """Without those that would close a circle."""
    ordered: dict[Unknown, Definition] = {}
    seen: set[Unknown] = set()
    circular: set[Unknown] = set()
    for root in found:
        stack = [] if root in seen else [(root, iter(unknowns_in(found[root].given)))]
        seen.add(root)
        while stack:
            for part in stack[-1][1]:
                if part in found and part not in seen:
                    seen.add(part)
                    stack.append((part, iter(unknowns_in(found[part].given))))
                    break
                if part in found and part not in ordered:
                    circular.add(part)
            else:
                if (unknown := stack.pop()[0]) not in circular:
                    ordered[unknown] = found[unknown]
    return ordered


def worth_replacing(program: Program, definitions: dict[Unknown, Definition], kept: Iterable[Unknown]) -> set[Unknown]:
    """The defined variables whose expressions may take their places, with the whole staying shallow and no larger."""
    uses = Counter([unknown for call in program.calls for unknown in unknowns_in(call.args)])  # the definition is one
    indices = {call.args[0] for call in program.calls if call.name.endswith("_element")}
    staying, shapes = set(kept), dict[Unknown, tuple[int, int]]()
    for unknown, definition in definitions.items():
        parts = [shapes.get(part, (1, 0)) for part in unknowns_in(definition.given)]
        size, depth = sum([part[0] for part in parts]), 1 + max([part[1] for part in parts], default=0)
        users = uses[unknown] - 1
        if unknown in staying or depth > _DEEPEST or users > 1 and size > _SHARED:
            continue
        if definition.predicate is _SUM and len(parts) > 1:  # noqa: SIM102
            if unknown in indices or users > (1 if len(parts) > _SHARED_SUM else _SUM_USES):
                continue
        shapes[unknown] = size, depth
    return set(shapes)

"""The predicate that a call names, in its plain, reified or half-reified form, and a check of the call's arguments."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Operand

from .builtins import BUILTINS, CONNECTIVES, Predicate
from .globals import GLOBALS, Relations
from .program import Call, Unknown
from .terms import joined, negation, related, same

# Our library's wishes and objectives: a level, what is wished for, a weight and a label. They restrict nothing.
WISHES = {
    "portfolio_prefer": Predicate("nbnt", lambda *_: True),
    "portfolio_minimize": Predicate("nint", lambda *_: True),
    "portfolio_maximize": Predicate("nint", lambda *_: True),
}
_TYPES = {"i": int, "n": int, "b": bool, "s": Domain, "t": str}
_NOUNS = {"i": "integer", "n": "fixed integer", "b": "Boolean", "s": "fixed set of integers", "t": "string"}


def inputs(predicate: Predicate, args: list[Any]) -> list[Any]:
    return [arg for place, arg in enumerate(args) if place != predicate.result]


def holds(predicate: Predicate, args: list[Any]) -> Operand:
    """The condition that a call states."""
    if predicate.result is None:
        return predicate.build(*args)
    given, result = inputs(predicate, args), args[predicate.result]
    value = predicate.build(*given)
    equal = same(value, result) if predicate.signature[predicate.result] == "b" else related("==", result, value)
    return joined("and", (predicate.needs(*given), equal)) if predicate.needs else equal


def _reified(plain: Predicate, half: bool) -> Predicate:
    signature = plain.signature + "b"
    if half:
        implied = lambda *args: joined("or", (negation(args[-1]), holds(plain, list(args[:-1]))))  # noqa: E731
        return Predicate(signature, implied, lengths=plain.lengths)
    build = plain.build if plain.result is None else lambda *args: holds(plain, list(args))
    return Predicate(signature, build, len(plain.signature), lengths=plain.lengths)


class Predicates:
    def __init__(self) -> None:
        self._plain = BUILTINS | GLOBALS | Relations().predicates()
        self._found: dict[tuple[str, int], Predicate] = {}
        self._checked: set[tuple[int, str]] = set()  # long arrays, which many calls may share

    def of(self, call: Call) -> Predicate:
        predicate = self._found.get((call.name, len(call.args)))
        if predicate is None:
            predicate = self._found[call.name, len(call.args)] = self._find(call.name, len(call.args))
        for place, (kind, arg) in enumerate(zip(predicate.signature, call.args), 1):
            if not (self._all_fit(kind.lower(), arg) if kind < "a" else _fits(kind, arg)):
                noun = _NOUNS[kind.lower()]
                wanted = f"an array, each item a {noun}" if kind < "a" else f"a {noun}"
                raise InputError(f"argument {place} of {call.name} must be {wanted}".replace("a integer", "an integer"))
        if len({len(call.args[place]) for place in predicate.lengths}) > 1:
            raise InputError(f"the arrays of {call.name} differ in length")
        return predicate

    def _all_fit(self, kind: str, items: Any) -> bool:
        if type(items) is not list:
            return False
        if len(items) > 20:
            if (id(items), kind) in self._checked:
                return True
            self._checked.add((id(items), kind))
        return all(map(partial(_fits, kind), items))

    def _find(self, name: str, arity: int) -> Predicate:
        stem, suffix = re.findall(r"(?s)^(?:fzn_|portfolio_)?(.*?)(_reif|_imp|)$", name)[0]
        predicate = WISHES.get(name) or self._plain.get(stem)
        if predicate is None:
            if "float" in name:
                raise InputError(f"{quote(name)} works on floats, and only integers and Booleans are supported")
            advice = suggest(name, self._plain) or "; compile the model with `minizinc --solver portfolio`"
            raise InputError(f"unknown predicate {quote(name)}{advice}")
        if suffix or stem in CONNECTIVES and arity > len(predicate.signature):
            predicate = _reified(predicate, suffix == "_imp")
        if arity != len(predicate.signature):
            raise InputError(f"{name} takes {len(predicate.signature)} arguments, not {arity}")
        return predicate


def _fits(kind: str, arg: Any) -> bool:
    if type(arg) is Unknown:
        return kind == ("b" if arg.boolean else "i")
    return type(arg) is _TYPES[kind]

"""Expressions as `.hier` text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from .domain import Domain
from .names import Symbol, merged
from .numbers import Clock
from .operators import COMPARISONS, OPERATORS

Operand: TypeAlias = Any  # an int or an expression, whose class needs this file for its `repr`
RESERVED = frozenset({"and", "or", "not", "if", "else", "in", "for", "true", "false"})
ESCAPES = {"\n": "n", "\t": "t", "\r": "r", "\\": "\\", '"': '"', "`": "`"}

_IF, _OR, _AND, _NOT, _COMPARE, _ADD, _MULTIPLY, _SIGN, _POWER, _ATOM = range(10)
_INFIX = {"or": _OR, "and": _AND, "*": _MULTIPLY, "//": _MULTIPLY, "%": _MULTIPLY, "**": _POWER}
_INFIX.update(dict.fromkeys(COMPARISONS, _COMPARE))
_CALLS = {"or": "any", "and": "all"}


def quoted(text: str, mark: str = '"') -> str:
    def escape(char: str) -> str:
        if char in (mark, "\\", "\n", "\t", "\r"):
            return "\\" + ESCAPES[char]
        return char if char.isprintable() else f"\\U{ord(char):08x}"

    return mark + "".join(map(escape, text)) + mark


def spelled(name: str) -> str:
    """A declared name as the format needs it: in backquotes, unless it is a plain word."""
    plain = re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in RESERVED
    if plain and not name.isascii():
        from unicodedata import is_normalized

        plain = is_normalized("NFC", name)
    return name if plain else quoted(name, "`")


def written(number: object) -> str:
    """A constant. A fraction that no decimal spells is a call."""
    numerator, slash, denominator = str(number).partition("/")
    return f"fraction({numerator}, {denominator})" if slash else numerator


def _speller(terms: Iterable[Operand]) -> Callable[[int | None], str]:
    """How to write the constants that some terms are matched against."""
    words = {int(symbol): quoted(name) for name, symbol in (merged(terms) or {}).items()}
    return lambda value: "*" if value is None else words.get(value) or str(value)


def _set(values: Domain, terms: tuple[Operand, ...]) -> str:
    names = merged(terms)
    return (
        "{" + ", ".join([quoted(name) for name in names if names[name] in values]) + "}" if names else values.braces()
    )


def show(expr: Operand, name: Callable[[Any], str] = lambda v: v.name, limit: int | None = None) -> str:
    """Text that reads back as an expression of the same meaning. With a `limit`, a longer one loses its middle."""
    visits = 0

    def part(item: Operand, least: int = _IF) -> str:
        nonlocal visits
        visits += 1
        if limit and visits > 20 * limit and not isinstance(item, int) and item.args:
            return "..."
        text, binding = layout(item)
        return text if binding >= least else f"({text})"

    def listed(items: Iterable[Operand]) -> str:
        return ", ".join([part(item) for item in items])

    def layout(item: Operand) -> tuple[str, int]:
        if isinstance(item, Symbol):
            return quoted(item.name), _ATOM
        if isinstance(item, Clock):
            return (str(item) if limit else f"time({int(item)})"), _ATOM
        if isinstance(item, int):
            return str(item).lower(), _SIGN if item < 0 else _ATOM
        op, args, data = item.op, item.args, item.data
        if op == "var":
            return name(item), _ATOM
        if op == "decimal":
            return (written(data), _SIGN if data < 0 else _ATOM)
        if op in _INFIX and len(args) > 1:
            return f" {op} ".join([part(arg, _INFIX[op] + 1) for arg in args]), _INFIX[op]
        match op:
            case "sum" if 1 < len(args) <= 4:
                text = part(args[0], _ADD + 1)
                for arg in args[1:]:
                    if not isinstance(arg, int) and arg.op == "neg":
                        text += " - " + part(arg.args[0], _ADD + 1)
                    else:
                        text += " + " + part(arg, _ADD + 1)
                return text, _ADD
            case "*":
                return layout(args[0] if args else 1)
            case "neg":
                return "-" + part(args[0], _POWER), _SIGN
            case "not":
                return "not " + part(args[0], _NOT), _NOT
            case "if":
                return f"{part(args[1], _OR)} if {part(args[0], _OR)} else {part(args[2])}", _IF
            case "in" | "not in":
                return f"{part(args[0], _ADD)} {op} {_set(data, args)}", _COMPARE
            case "table" | "not table":
                columns = [_speller([arg]) for arg in args]
                rows = ["[" + ", ".join([spell(cell) for spell, cell in zip(columns, row)]) + "]" for row in data.rows]
                return f"[{listed(args)}] {op.replace('table', 'in')} {{{', '.join(rows)}}}", _COMPARE
            case "length":
                return data.text, _ATOM
            case "list":
                return f"[{listed(args)}]", _ATOM
            case "element" if data is True:
                return f"position({part(args[0])})", _ATOM
            case "element" if data:  # a number for each name, whatever the names' positions
                tests = [
                    (args[1 + s], f"{part(args[0], _ADD)} == {quoted(s.name)}")
                    for s in (merged(args[:1]) or {}).values()
                ]
                return "sum(" + ", ".join([f"{number} * ({test})" for number, test in tests]) + ")", _ATOM
            case "element":
                return f"element([{listed(args[1:])}], {part(args[0])})", _ATOM
        spelling = OPERATORS[op].arguments
        return (
            f"{_CALLS.get(op, op)}({spelling(listed(args), data, _speller(args)) if spelling else listed(args)})",
            _ATOM,
        )

    whole = part(expr)
    if not limit or len(whole) <= limit:
        return whole
    head, tail = whole[: limit * 3 // 5], whole[-(limit // 3) :]
    return f"{head.rpartition(' ')[0] or head} ... {tail.partition(' ')[2] or tail}"

"""Pseudo-Boolean files: OPB with any number of objectives, strongest first, and WBO's soft constraints."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import cast

from portfolio.hierarchy.constraints import dot, total
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import BINARY
from portfolio.hierarchy.expressions.expr import Expr, Operand, compare, connect, operand
from portfolio.hierarchy.expressions.numbers import Number
from portfolio.hierarchy.expressions.operators import COMPARISONS
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy

from .dimacs import add_objective_levels, declare_numbered, reward_for_negative
from .source import NOT_UTF8, UNDECODED, Reader, decimal

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.])"
_TOKEN = re.compile(rf"""[-+]?\s*{_NUMBER}|~?[^\W\d][\w\[\],.-]*|~?"[^"]*"|[<>!=]?=|\S""")
_RELATIONS = {"=": "==", "≥": ">=", "≤": "<=", **{op: op for op in COMPARISONS}}
_SENSES = {"min": 1, "minimize": 1, "minimise": 1, "max": -1, "maximize": -1, "maximise": -1}


def read(text: str, _: str | None = None) -> Hierarchy:
    reader = _Reader()
    with reader.locating():
        return reader.read(text)


class _Reader(Reader):
    def __init__(self) -> None:
        self.hierarchy = Hierarchy(())
        self.hierarchy.format = "opb"
        self._objectives = 0
        self._soft = False
        self._pairs: dict[tuple[str, str], Expr] = {}  # a coefficient and a literal, as they were written
        self._top: Number | None = None

    def read(self, text: str) -> Hierarchy:
        statements = self._statements(text)
        header = re.match(r"\s*\*\s*#variable=\s*([0-9]{1,9})\s+#constraint=\s*([0-9]{1,12})", text)
        numbers = [
            int(t.lstrip("~")[1:]) for t in set().union(*[tokens for _, tokens in statements]) if _is_numbered(t)
        ]
        if numbers:
            declare_numbered(self.hierarchy, max(*numbers, int(header[1]) if header else 0))
        for self.line, tokens in statements:
            self._statement(tokens)
        constraints = self.hierarchy.constraints
        found = sum(not c.sense for c in constraints)
        if header and found < int(header[2]):
            raise InputError(f"the header promises {header[2]} constraints, but there are {found}: is it truncated?")
        if self._soft and self._objectives:
            raise InputError("a file has either objectives or soft constraints, not both")
        add_objective_levels(self.hierarchy, self._objectives or self._soft)
        if self._top is not None:
            soft = [c for c in constraints if c.level != REQUIRED]
            cost = dot([c.weight for c in soft], [connect("not", (c.expr,)) for c in soft])
            constraints.append(Constraint(compare("<", cost, operand(self._top)), label="the cost is below top"))
        if self._soft:
            constraints[:] = map(reward_for_negative, constraints)
        return self.hierarchy

    def _statements(self, text: str) -> list[tuple[int, list[str]]]:
        """In a file that has no semicolon at all, each line is a statement."""
        lines = enumerate(text.replace("−", "-").replace("“", '"').replace("”", '"').split("\n"), 1)
        found = [(n, _TOKEN.findall(line)) for n, line in lines if not line.lstrip().startswith(("*", "#"))]
        if not any(";" in words for _, words in found):
            return [(number, words) for number, words in found if words]
        statements: list[tuple[int, list[str]]] = []
        tokens: list[str] = []
        for number, words in found:
            if not tokens and words[-1:] == [";"] and words.count(";") == 1:
                statements.append((number, words[:-1]))
                continue
            for token in words:
                if not tokens:
                    self.line = number
                if token == ";":
                    statements.append((self.line, tokens))
                    tokens = []
                else:
                    tokens.append(token)
        if tokens:
            raise InputError("the last statement does not end with ';': the file is truncated")
        return statements

    def _statement(self, tokens: list[str]) -> None:
        head = tokens[0].lower() if tokens[1:2] == [":"] else None
        if head in _SENSES:
            objective = Constraint(self._sum(tokens[2:]), self._objectives, line=self.line, sense=_SENSES[head])
            self.hierarchy.constraints.append(objective)
            self._objectives += 1
            return
        if head == "soft" and len(tokens) <= 3:
            self._soft, self._top = True, _number(tokens[2]) if tokens[2:] else None
            return
        level = REQUIRED
        weight: Number = 1
        if tokens[:1] == ["["] and tokens[2:3] == ["]"]:
            level, weight, tokens, self._soft = 0, _number(tokens[1]), tokens[3:], True
        if len(tokens) < 2 or tokens[-2] not in _RELATIONS:
            raise InputError("a constraint ends with >=, <= or =, a number and ';'")
        expr = compare(_RELATIONS[tokens[-2]], self._sum(tokens[:-2]), operand(_number(tokens[-1])))
        self.hierarchy.constraints.append(Constraint(expr, level, weight, line=self.line))

    def _sum(self, tokens: list[str]) -> Operand:
        if len(tokens) % 2 == 0 and len(tokens) > 2:  # most sums are plain pairs, and most pairs recur
            known = list(map(self._pairs.get, zip(tokens[::2], tokens[1::2])))
            if all(pair is not None for pair in known):
                return Expr("sum", cast("tuple[Expr, ...]", tuple(known)))
        terms: list[list[Operand]] = []
        sign = 0  # of a term that has not begun yet
        for before, token in zip(["", *tokens], tokens):
            if token in ("+", "-"):
                sign = (sign or 1) * (1 if token == "+" else -1)
            elif token[0] in "+-.0123456789 \t":
                if before == "*":
                    raise InputError("a coefficient stands before its variables")
                terms.append([operand(_number(token) * (sign or 1))])
                sign = 0
            elif token.lstrip("~")[:1].isalpha() or token.lstrip("~")[:1] in ("_", '"') and token != '"':
                if sign or not terms:  # its coefficient is left out
                    terms.append([sign or 1])
                terms[-1].append(self._literal(token))
                sign = 0
            elif token != "*" or not terms or sign or before == "*":
                raise InputError(f"expected a coefficient and its variables, found {quote(token)}")
        if sign or tokens[-1:] == ["*"]:
            raise InputError(f"a term is missing after {quote(tokens[-1])}")
        products = [t[1] if len(t) == 2 else Expr("and", tuple(t[1:])) for t in terms]
        parts = [Expr("*", (t[0], p)) for t, p in zip(terms, products)]
        if len(tokens) == 2 * len(terms) and all(len(t) == 2 for t in terms) and all(map(_is_whole, tokens[::2])):
            self._pairs.update(zip(zip(tokens[::2], tokens[1::2]), parts))
        result: Operand = total(parts)
        return result

    def _literal(self, token: str) -> Operand:
        name = token.lstrip("~").strip('"')
        if UNDECODED.search(name):
            raise InputError(NOT_UTF8)
        if name not in self.hierarchy.named:
            self.hierarchy.declared[name] = self.hierarchy.new_variable(name, BINARY, boolean=True)
        variable = self.hierarchy.named[name]
        return Expr("not", (variable,)) if token[0] == "~" else variable


_is_numbered = re.compile(r"~?x[1-9][0-9]{0,8}").fullmatch
_is_whole = re.compile(r"[-+]?[0-9]+").fullmatch


@lru_cache(maxsize=4096)
def _number(token: str) -> Number:
    return decimal("".join(token.split()))

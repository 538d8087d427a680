"""XCSP 2.0 and 2.1. Their `nb...` counts are often wrong, and XML shows truncation anyway, so they are ignored."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, TypeVar

from portfolio.formats.cost_functions import CostNetwork, CostTable
from portfolio.formats.source import Reader, integer, integers
from portfolio.hierarchy import limits
from portfolio.hierarchy.constraints import all_of, alldifferent, dot, element, total
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.expr import Expr, Operand, compare, negative
from portfolio.hierarchy.expressions.relations import Row, Table
from portfolio.hierarchy.model import Constraint, Hierarchy
from portfolio.hierarchy.scheduling import cumulative

from .terms import RELATIONS, Call, build, parse_terms, read_domain, truth
from .xml_tree import Element

T = TypeVar("T")


def read_xcsp2(root: Element) -> Hierarchy:
    root.allow("presentation", "domains", "variables", "relations", "predicates", "constraints")
    reader = _Reader(root)
    with reader.locating():
        return reader.read()


def _lookup(kind: str, name: str, known: dict[str, T]) -> T:
    if name not in known:
        raise InputError(f"unknown {kind} {quote(name)}" + suggest(name, known))
    return known[name]


def _cost(text: str | None) -> int | None:
    if text is None or text.strip().lower().lstrip("+") in ("infinity", "inf"):
        return None
    cost = integer(text.strip())
    if cost < 0:
        raise InputError("a cost must not be negative")
    return cost


def _mixed_text(node: Element) -> str:
    """An element's text, with empty children such as <eq/> in their places as `<eq>`."""
    for child in node.children:
        if child.pieces:
            raise InputError(f"<{child.tag}> in <{node.tag}> is not supported", line=child.line)
    return " ".join([piece if isinstance(piece, str) else f"<{piece.tag.lower()}>" for piece in node.pieces])


class _Reader(Reader):
    def __init__(self, root: Element):
        self._root = root
        self.line = root.line
        self.hierarchy = Hierarchy(())
        self.hierarchy.format = "xcsp2"
        self._top: int | None = None

    def _section(self, name: str, tag: str, make: Callable[[Element], T]) -> dict[str, T]:
        made: dict[str, T] = {}
        for section in self._root.all(name):
            section.allow(tag)
            for node in section.children:
                self.line = node.line
                if node.need("name") in made:
                    raise InputError(f"{quote(node.need('name'))} is declared twice")
                made[node.need("name")] = make(node)
        return made

    def read(self) -> Hierarchy:
        hierarchy, section = self.hierarchy, self._root.one("constraints")
        self._top = _cost(section.attributes.get("maximalCost"))
        domains = self._section("domains", "domain", lambda node: read_domain(_mixed_text(node)))
        self._section(
            "variables",
            "variable",
            lambda node: hierarchy.declare(node.need("name"), (), _lookup("domain", node.need("domain"), domains)),
        )
        references: dict[str, Any] = {
            **self._section("relations", "relation", self._relation),
            **self._section("predicates", "predicate", self._predicate),
        }
        initial = _cost(section.attributes.get("initialCost", "0"))
        weighted = initial != 0 or any(isinstance(item, CostTable) for item in references.values())
        network = CostNetwork(hierarchy, self._top) if weighted else None
        if network:
            network.add(CostTable(0, initial, {}, self._top), [], "initialCost", section.line)
        section.allow("constraint")
        for node in section.children:
            self.line = node.line
            node.allow("parameters")
            scope = [self._leaf(word) for word in node.attributes.get("scope", "").split()]
            name, label = node.need("reference"), node.attributes.get("name")
            target = None if name.lower().startswith("global:") else _lookup("reference", name, references)
            if network and isinstance(target, CostTable):
                self._check_arity(name, [table for _, _, table in target.parts], scope)
                network.add(target, scope, label, node.line)
            else:
                expr = self._hard(name, target, scope, node.find("parameters"))
                hierarchy.constraints.append(Constraint(expr, label=label, line=node.line))
        if network:
            network.close()
        return hierarchy

    def _relation(self, node: Element) -> Any:
        arity, semantics = integer(node.need("arity")), node.need("semantics").lower()
        text = _mixed_text(node).replace("<infinity>", "infinity")
        entries = [entry for entry in text.split("|") if entry.strip()]
        if semantics in ("supports", "conflicts"):
            rows = Table([tuple(integers(entry.split())) for entry in entries], arity)
            return ("table" if semantics == "supports" else "not table"), rows
        if semantics != "soft":
            raise InputError(f"the semantics {quote(semantics)} is not supported")
        costs: dict[Row, int | None] = {}
        if entries and ":" not in entries[0]:
            raise InputError("a soft relation's first tuple needs a cost, as in '3: 0 1'")
        cost = None
        for entry in entries:  # a cost holds until the next one
            price, colon, values = entry.rpartition(":")
            cost = _cost(price) if colon else cost
            costs[tuple(integers(values.split()))] = cost
        return CostTable(arity, _cost(node.need("defaultCost")), costs, self._top)

    def _predicate(self, node: Element) -> tuple[list[str], list[Call | str]]:
        node.allow("parameters", "expression")
        formals = node.one("parameters").text.split()
        if len(formals) % 2 or set(formals[::2]) - {"int"}:
            raise InputError("a predicate's parameters are written 'int X0 int X1'")
        body = parse_terms(node.one("expression").one("functional").text)
        if len(body) != 1:
            raise InputError("a predicate is one expression")
        return formals[1::2], body

    def _leaf(self, word: str) -> Operand:
        if word in self.hierarchy.named:
            return self.hierarchy.named[word]
        if word in ("true", "false"):
            return word == "true"
        return integer(word) if word[0] in "+-0123456789" else _lookup("variable", word, self.hierarchy.named)

    @staticmethod
    def _check_arity(name: str, tables: list[Table], scope: list[Operand]) -> None:
        if any(table.arity != len(scope) for table in tables):
            raise InputError(f"the relation {quote(name)} has arity {tables[0].arity}, not {len(scope)}")

    def _hard(self, name: str, target: Any, scope: list[Operand], parameters: Element | None) -> Operand:
        if target is not None and isinstance(target[1], Table):
            self._check_arity(name, [target[1]], scope)
            return Expr(target[0], tuple(scope), target[1])
        given = self._parameters(_mixed_text(parameters)) if parameters else []
        if target is None:
            kind = name.partition(":")[2].strip()
            if kind.lower() not in _GLOBALS:
                raise InputError(f"the global constraint {quote(kind)} is not supported")
            try:
                return _GLOBALS[kind.lower()](*(given or [scope]))
            except (TypeError, KeyError, ValueError) as failure:
                if isinstance(failure, InputError):
                    raise
                raise InputError(f"the parameters do not fit {quote(kind)}") from None
        formals, body = target
        actuals = given if parameters else scope
        if len(actuals) != len(formals) or not all(isinstance(item, Expr | int) for item in actuals):
            raise InputError(f"the predicate {quote(name)} takes {len(formals)} integers or variables")
        bound = dict(zip(formals, actuals))
        return truth(build(body, lambda word: [bound[word] if word in bound else self._leaf(word)])[0])

    def _parameters(self, text: str) -> list[Any]:
        """Lists in square brackets, dictionaries in braces (as lists, their `/keys` kept), and single values."""
        stack: list[list[Any]] = [[]]
        for word in re.findall(r"[\[\]{}]|[^\s\[\]{}]+", text):
            if word in "[{":
                stack.append([])
                limits.within(len(stack), 10, "the nesting of parameters")
            elif word in "]}":
                if len(stack) == 1:
                    raise InputError(f"unexpected {quote(word)} among the parameters")
                closed = stack.pop()
                stack[-1].append(closed)
            elif word[0] in "</" or word in RELATIONS and word not in self.hierarchy.named:
                stack[-1].append(None if word == "<nil>" else word.strip("<>"))
            else:
                stack[-1].append(self._leaf(word))
        if len(stack) > 1:
            raise InputError("a bracket among the parameters is not closed")
        return stack[0]


def _fields(entry: list[Any], *keys: str) -> list[Any]:
    """A dictionary's values, whether given by key or in the conventional order."""
    if not any(isinstance(item, str) for item in entry):
        return [item for item, _ in zip(entry, keys, strict=True)]
    named = dict(zip(entry[::2], entry[1::2], strict=True))
    if not all(isinstance(key, str) and key[1:] in keys for key in named):
        raise KeyError
    return [named.get("/" + key) for key in keys]


def _weighted_sum(entries: list[Any], op: str, limit: Operand) -> Operand:
    pairs = [_fields(entry, "coef", "var") for entry in entries]
    return compare(RELATIONS[op], dot([pair[0] for pair in pairs], [pair[1] for pair in pairs]), total(limit))


def _cumulative(entries: list[Any], limit: Operand) -> Operand:
    tasks, links = [], []
    for entry in entries:
        start, duration, end, height = _fields(entry, "origin", "duration", "end", "height")
        if start is None:
            start = total(end, negative(duration))
        elif duration is None:
            duration = total(end, negative(start))
        elif end is not None:
            links.append(compare("==", total(start, duration), total(end)))
        tasks.append((start, duration, height))
    starts, durations, heights = ([task[field] for task in tasks] for field in range(3))
    result: Operand = all_of(cumulative(starts, durations, heights, limit), links)
    return result


_GLOBALS: dict[str, Callable[..., Operand]] = {
    "alldifferent": alldifferent,
    "weightedsum": _weighted_sum,
    "element": lambda index, items, value: compare("==", element(items, total(index, -1)), total(value)),
    "cumulative": _cumulative,
}

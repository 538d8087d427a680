"""The structure of an XCSP3 instance: variables, blocks, groups, slides and objectives."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from portfolio.formats.dimacs import add_objective_levels
from portfolio.formats.source import Reader, integer
from portfolio.hierarchy import constraints as c
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Operand, arithmetic
from portfolio.hierarchy.model import DEFAULT_LEVELS, REQUIRED, Constraint, Hierarchy

from .xcsp3_constraints import constraint, placeholders
from .xcsp3_scope import Scope
from .xml_tree import Element

_AGGREGATES: dict[str, Callable[..., Any]] = {
    "sum": c.total,
    "product": partial(arithmetic, "*"),
    "minimum": c.minimum,
    "maximum": c.maximum,
    "nValues": c.nvalues,
}


def read_xcsp3(root: Element) -> Hierarchy:
    reader = _Reader()
    with reader.locating():
        return reader.read(root)


def _resolve_aliases(node: Element, known: dict[str, Element]) -> None:
    """Give each element with `as` the content of the earlier element of that id."""
    if "as" in node.attributes:
        original = known.get(node.need("as"))
        if original is None:
            raise InputError(f"'as' names the unknown id {quote(node.need('as'))}", line=node.line)
        if node.tag in ("block", "group", "and", "or", "xor", "iff", "not", "ifThen", "ifThenElse"):
            raise InputError(f"'as' on <{node.tag}> is not supported", line=node.line)
        node.children, node.pieces = original.children, original.pieces
        if node.tag in ("var", "array"):
            node.attributes = {k: v for k, v in original.attributes.items() if k in ("type", "size")} | node.attributes
    else:
        for child in node.children:
            _resolve_aliases(child, known)
    if "id" in node.attributes:
        known[node.need("id")] = node


class _Reader(Reader):
    def __init__(self) -> None:
        self.hierarchy = Hierarchy(())
        self.hierarchy.format = "xcsp3"
        self.scope = Scope(self.hierarchy)

    def read(self, root: Element) -> Hierarchy:
        kind = root.attributes.get("type", "CSP")
        if kind not in ("CSP", "COP"):
            raise InputError(f"instances of type {quote(kind)} are not supported", line=root.line)
        root.allow("variables", "constraints", "objectives", "annotations")
        _resolve_aliases(root, {})
        root.one("variables").allow("var", "array")
        for node in root.one("variables").children:
            self.line = node.line
            self.scope.declare(node)
        for section in root.all("constraints"):
            self._block(section, REQUIRED, None)
        if any(stated.level != REQUIRED for stated in self.hierarchy.constraints):
            for name in DEFAULT_LEVELS:
                self.hierarchy.add_level(name)
        if objectives := root.find("objectives"):
            self._objectives(objectives)
        return self.hierarchy

    def _block(self, block: Element, inherited: int, title: str | None) -> None:
        if block.text:
            raise InputError(f"unexpected text {quote(block.text)} in <{block.tag}>", line=block.line)
        for node in block.children:
            self.line = node.line
            level = self._strength(node, inherited)
            label = node.attributes.get("id") or node.attributes.get("note") or title
            if node.tag in ("block", "group", "slide"):
                for name in node.attributes.keys() - {"id", "class", "note", "circular"}:
                    raise InputError(f"the attribute {quote(name)} of <{node.tag}> is not supported")
            if node.tag == "block":
                self._block(node, level, label)
                continue
            if node.tag == "group" and node.children:
                level = self._strength(node.children[0], level)
            for expr in self._group(node) if node.tag == "group" else [self._single(node)]:
                self.hierarchy.constraints.append(Constraint(expr, level, 1, label, self.line))
            self.scope.arguments = []

    @staticmethod
    def _strength(node: Element, inherited: int) -> int:
        names = ("required", *DEFAULT_LEVELS)
        found = {names.index(word) - 1 for word in node.attributes.get("class", "").lower().split() if word in names}
        if len(found) > 1:
            raise InputError("a constraint has one strength")
        return found.pop() if found else inherited

    def _single(self, node: Element) -> Operand:
        return self._slide(node) if node.tag == "slide" else constraint(self.scope, node)

    def _group(self, node: Element) -> Iterator[Operand]:
        if not node.children or any(child.tag != "args" for child in node.children[1:]):
            raise InputError("a <group> is one constraint followed by <args>")
        template = node.children[0]
        self.scope.numbered = placeholders(template)
        open_ended = _mentions(template, "%...")
        for args in node.children[1:]:
            self.line, self.scope.arguments = args.line, []
            args.allow()
            self.scope.arguments = self.scope.items(args.text)
            if len(self.scope.arguments) > self.scope.numbered and not open_ended:
                raise InputError(f"there are {len(self.scope.arguments)} arguments for {self.scope.numbered} places")
            yield constraint(self.scope, template)

    def _slide(self, node: Element) -> Operand:
        lists = node.all("list")
        if not lists or len(node.children) != len(lists) + 1 or node.children[-1].tag == "list":
            raise InputError("a <slide> is lists followed by one constraint")
        template, circular = node.children[-1], node.attributes.get("circular") == "true"
        self.scope.numbered = placeholders(template)
        windows = []
        for each in lists:
            terms = self.scope.terms(each)
            width = integer(each.attributes.get("collect", str(self.scope.numbered if len(lists) == 1 else 1)))
            if len(lists) == 1:
                width = max(width, self.scope.numbered)
            offset = integer(each.attributes.get("offset", "1"))
            if width < 1 or offset < 1:
                raise InputError("a slide's offset and collect are at least 1")
            starts = range(0, len(terms) if circular else len(terms) - width + 1, offset)
            self.scope.allowance.spend(len(starts) * width)
            windows.append([[terms[(start + k) % len(terms)] for k in range(width)] for start in starts])
        parts = []
        for window in zip(*windows):
            self.scope.arguments = [term for piece in window for term in piece]
            parts.append(constraint(self.scope, template))
        result: Operand = c.all_of(parts)
        return result

    def _objectives(self, section: Element) -> None:
        section.allow("minimize", "maximize")
        self.line = section.line
        combination = section.attributes.get("combination", "lexico")
        if combination != "lexico" and len(section.children) > 1:
            raise InputError(f"the combination {quote(combination)} is not supported: objectives are ranked (lexico)")
        goals = []
        for node in section.children:
            self.line = node.line
            goals += [(node, term) for term in self._goal(node)]
        first = len(self.hierarchy.levels)
        add_objective_levels(self.hierarchy, len(goals))
        for level, (node, term) in enumerate(goals, first):
            label, sense = node.attributes.get("id") or node.attributes.get("note"), 1 if node.tag == "minimize" else -1
            self.hierarchy.constraints.append(Constraint(term, level, 1, label, node.line, sense))

    def _goal(self, node: Element) -> list[Operand]:
        node.allow("list", "coeffs")
        kind = node.attributes.get("type", "expression")
        if kind == "expression":
            return [self.scope.term(node)]
        terms = self.scope.terms(node.one("list") if node.children else node)
        if coefficients := node.find("coeffs"):
            factors = self.scope.terms(coefficients)
            if len(factors) != len(terms):
                raise InputError(f"there are {len(terms)} terms, but {len(factors)} coefficients")
            terms = [arithmetic("*", pair) for pair in zip(factors, terms)]
        if kind == "lex":
            return terms
        if kind not in _AGGREGATES:
            raise InputError(f"the objective type {quote(kind)} is not supported")
        return [_AGGREGATES[kind](terms)]


def _mentions(node: Element, word: str) -> bool:
    return word in node.text or any(_mentions(child, word) for child in node.children)

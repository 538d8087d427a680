"""XCSP3's variables, and the notations that refer to them: lists, matrices, tuples and conditions."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import product
from math import prod
from typing import Any

from portfolio.formats.source import integer
from portfolio.hierarchy import limits
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable, compare
from portfolio.hierarchy.expressions.relations import Row, Table
from portfolio.hierarchy.model import Hierarchy

from .terms import RELATIONS, Call, build, member, parse_terms, read_domain
from .xml_tree import Element

HYBRID = "hybrid (smart) tables, whose cells are conditions, are not supported; state their rows as <or> of <intension>"
_REFERENCE = re.compile(r"([^\[\]]+)((?:\[[^\[\]]*\])+)")
_REPEATED = re.compile(r"([-+]?[0-9]+|\*)x([0-9]+)")


class Scope:
    """Declares variables and resolves references to them, and to the arguments of a group or slide."""

    def __init__(self, hierarchy: Hierarchy):
        self.hierarchy = hierarchy
        self.arguments: list[Any] = []
        self.numbered = 0  # how many of the arguments `%0`, `%1`, ... take; `%...` is the rest
        self.allowance = limits.Allowance()
        self._trees: dict[str, list[Call | str]] = {}
        self._tables: dict[tuple[int, int], Table] = {}

    def declare(self, node: Element) -> None:
        name, kind = node.need("id"), node.attributes.get("type", "integer")
        if kind not in ("integer", "symbolic"):
            raise InputError(f"variables of type {quote(kind)} are not supported")
        node.allow(*(["domain"] if node.tag == "array" else []))

        def domain(source: Element) -> Domain | list[str]:
            return source.text.split() if kind == "symbolic" else read_domain(source.text)

        shape: tuple[int, ...] = ()
        if node.tag == "array":
            size = "".join(node.need("size").split())
            if not re.fullmatch(r"(\[[0-9]+\])+", size) or node.attributes.get("startIndex", "0") != "0":
                raise InputError("an array has a size such as [4][5], and indices from 0")
            shape = tuple(integer(side) for side in size[1:-1].split("]["))
        if not node.children:
            self.hierarchy.declare(name, shape, domain(node))
            return
        count = prod(max(1, side) for side in shape)
        limits.within(len(self.hierarchy.variables) + count, limits.VARIABLES, "the number of variables")
        if name in self.hierarchy.declared:
            raise InputError(f"{quote(name)} is declared twice")
        domains: list[Any] = [None] * prod(shape)
        for part in node.children:
            resolved = self.hierarchy.resolve(domain(part))
            for word in part.need("for").split():
                if word == "others":
                    domains = [resolved if found is None else found for found in domains]
                else:  # under `as`, the references name the array that is copied
                    for place in self._places(word, shape)[0]:
                        domains[place] = resolved
        names = (name + "".join([f"[{i}]" for i in place]) for place in product(*map(range, shape)))
        cells = [
            found and self.hierarchy.new_variable(n, found[0], False, found[1]) for n, found in zip(names, domains)
        ]
        self.hierarchy.declared[name] = Array(cells, shape)

    def _places(self, word: str, shape: tuple[int, ...]) -> tuple[list[int], list[int]]:
        """The flat places that a reference such as x[2][] selects, and the lengths of its open dimensions."""
        match = _REFERENCE.fullmatch(word)
        keys = match[2][1:-1].split("][") if match else []
        if len(keys) != len(shape):
            raise InputError(f"{quote(word)} needs {len(shape)} indices")
        places, lengths = [0], []
        for key, size in zip(keys, shape):
            first, dots, last = key.partition("..")
            low, high = (self._index(first), self._index(last if dots else first)) if key else (0, size - 1)
            if key and not 0 <= low <= high < size:
                raise InputError(f"{quote(word)} is out of range")
            places = [place * size + index for place in places for index in range(low, high + 1)]
            if dots or not key:
                lengths.append(high - low + 1)
        self.allowance.spend(len(places))
        return places, lengths

    def _index(self, word: str) -> int:
        found = self.leaf(word) if word[:1] == "%" else [integer(word)]
        if len(found) != 1 or not isinstance(found[0], int):
            raise InputError(f"the index {quote(word)} is not an integer")
        return found[0]

    def cells(self, word: str) -> tuple[list[Variable | None], list[int]]:
        name = word.partition("[")[0]
        array = self.hierarchy.declared.get(name)
        if not isinstance(array, Array):
            raise InputError(f"unknown variable {quote(word)}" + suggest(name, self.hierarchy.declared))
        places, lengths = self._places(word, array.shape)
        if not lengths and array.flat[places[0]] is None:
            raise InputError(f"{quote(word)} has no domain")
        return [array.flat[place] for place in places], lengths

    def leaf(self, word: str) -> list[Any]:
        """What a word stands for: operands, None for `*`, or a Domain for a range."""
        if word in self.hierarchy.named:
            return [self.hierarchy.named[word]]
        if word == "%...":
            return self.arguments[self.numbered :]
        if word[0] == "%":
            if not 0 <= integer(word[1:]) < len(self.arguments):
                raise InputError(f"there is no argument for {word}")
            return [self.arguments[int(word[1:])]]
        if word in self.hierarchy.symbols:
            return [self.hierarchy.symbols[word]]
        if word == "*":
            return [None]
        if repeated := _REPEATED.fullmatch(word):
            self.allowance.spend(integer(repeated[2]))
            return self.leaf(repeated[1]) * int(repeated[2])
        if word[0] in "+-0123456789":
            return [read_domain(word) if ".." in word else integer(word)]
        if word in ("true", "false"):
            return [word == "true"]
        return [cell for cell in self.cells(word)[0] if cell is not None]

    def items(self, text: str) -> list[Any]:
        if "{" in text:
            text = text.replace("{", " set(").replace("}", ")")
        if "%" not in text:
            return build(parse_terms(text), self.leaf)
        if text not in self._trees:
            self._trees[text] = parse_terms(text)
        return build(self._trees[text], self.leaf)

    def terms(self, node: Element | str) -> list[Operand]:
        """A list of operands, with its ranges spelt out."""
        if isinstance(node, Element):
            node.allow()
        terms: list[Operand] = []
        for item in self.items(node if isinstance(node, str) else node.text):
            if isinstance(item, Domain):
                self.allowance.spend(item.size)
                terms += item
            elif isinstance(item, Expr | int | list):  # a set stands for its members
                terms += item if isinstance(item, list) else [item]
            else:
                raise InputError("expected integers, variables or expressions")
        return terms

    def term(self, node: Element | str) -> Operand:
        terms = self.terms(node)
        if len(terms) != 1:
            raise InputError(f"expected one value, found {len(terms)}")
        return terms[0]

    def matrix(self, node: Element) -> list[list[Operand]]:
        text = node.text
        if text.startswith("("):
            rows = [self.terms(" ".join(cells)) for cells in tuples(text)]
        else:
            cells, lengths = self.cells(text)
            if len(lengths) != 2 or any(cell is None for cell in cells):
                raise InputError(f"{quote(text)} is not a matrix")
            flat: list[Any] = cells
            rows = [flat[row * lengths[1] : (row + 1) * lengths[1]] for row in range(lengths[0])]
        if len({len(row) for row in rows}) > 1:
            raise InputError("the rows of a matrix must be equally long")
        return rows

    def table(self, node: Element, arity: int) -> Table:
        key = (id(node.pieces), arity)
        if key not in self._tables or "%" in node.text:
            node.allow()
            self._tables[key] = Table(self._rows(node.text, arity), arity)
        return self._tables[key]

    def _rows(self, text: str, arity: int) -> list[Row]:
        if arity and re.fullmatch(r"[-0-9,()\s]*", text):
            rows = tuples(text)
            try:
                return [tuple(map(int, cells)) for cells in rows]
            except ValueError:
                pass
        return [row for cells in tuples(text) for row in self._expanded([self._cell(cell) for cell in cells])]

    def _cell(self, cell: str) -> list[Any]:
        if re.search("[≠≤≥<>﹤﹥∁=]", cell):
            raise InputError(HYBRID)
        found = self.items(cell.strip("{} \n\t").replace(",", " "))
        values: list[Any] = [
            value for item in found for value in (self.terms(repr(item)) if isinstance(item, Domain) else [item])
        ]
        if not all(value is None or isinstance(value, int) for value in values) or not cell.strip():
            raise InputError(f"{quote(cell)} is not a value of a tuple")
        return [value if value is None else int(value) for value in values]

    def _expanded(self, cells: list[list[Any]]) -> list[Row]:
        self.allowance.spend(prod(map(len, cells)))
        return list(product(*cells))

    def condition(self, text: str) -> Callable[[Operand], Operand]:
        """A condition such as (le,10) or (in,2..5), as a function of the term that it is about."""
        op, right = self.split_condition(text)
        if op in ("in", "notin"):
            found = self.items(right)
            if len(found) != 1:
                raise InputError(f"the condition {quote(text)} needs a set or a range")
            return lambda term: member(term, found[0], op == "in")
        limit = self.term(right)
        return lambda term: compare(RELATIONS[op], term, limit)

    @staticmethod
    def split_condition(text: str) -> tuple[str, str]:
        match = re.fullmatch(r"(?s)\(\s*(\w+)\s*,(.*)\)", text)
        if not match or match[1] not in (*RELATIONS, "in", "notin"):
            raise InputError(f"expected a condition such as (le,10), found {quote(text)}")
        return match[1], match[2].strip()


def tuples(text: str) -> list[list[str]]:
    """The cells of each tuple in (a,b)(c,d)."""
    text = "".join(text.split())
    if not text:
        return []
    if text[0] != "(" or text[-1] != ")":
        raise InputError(f"expected tuples such as (1,2)(2,3), found {quote(text)}")
    if "{" not in text and text.count("(") == text.count(")(") + 1:
        return [entry.split(",") for entry in text[1:-1].split(")(")]
    rows: list[list[str]] = []
    depth = start = 0
    for match in re.finditer(r"[(){},]", text):
        mark = match[0]
        depth += mark in "({"
        if depth == 1:
            if mark == "(":
                rows.append([])
            elif rows:
                rows[-1].append(text[start : match.start()])
            start = match.end()
        depth -= mark in ")}"
    if depth:
        raise InputError(f"a bracket is not closed in {quote(text)}")
    return rows

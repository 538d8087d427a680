"""The words and the expression grammar of `.hier`: from text to syntax trees."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from portfolio.formats.source import NOT_UTF8, UNDECODED, decimal, integer
from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.expr import Expr, operand
from portfolio.hierarchy.expressions.operators import COMPARISONS
from portfolio.hierarchy.expressions.printing import ESCAPES, RESERVED
from portfolio.hierarchy.model import Hierarchy

# A name's letters, with the combining marks and joiners that many scripts need.
_LETTER = r"[\w\u0300-\u1fff\u200c\u200d\u3099\u309a]"
_TOKEN = (
    r"[A-Za-z_][A-Za-z0-9_]*(?:\[[0-9]+\])+|[,()]|[^\W\d]LETTER*|(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+][0-9])?\w*"
    r"|\.\.|\*\*|//|[<>=!]=|&&|\|\||<>"
    r"""|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`|#.*"""
)
_ASCII_TOKEN = re.compile(_TOKEN.replace("LETTER", r"\w") + r"|\S")
_CURLY = """|[“„”][^“”"]*[“”"]|"[^“”"]*”|[‘‚’][^‘’]*[‘’]|«[^»]*»"""
_LOOKALIKES = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "–": "-", "×": "*", "⩽": "<=", "⩾": ">="}
_INVISIBLE = "\u200b\u2060\ufeff\u200e\u200f"
_SLIPS = {
    "=": "write == to compare",
    "&&": "write 'and'",
    "&": "write 'and'",
    "||": "write 'or'",
    "|": "write 'or'",
    "!": "write 'not'",
    "~": "write 'not'",
    "<>": "write !=",
    "/": "write // to divide and round down, or multiply by a decimal",
    "^": "write ** for a power, or xor(a, b)",
    ";": "put each statement on a line of its own",
    "…": "write .. for a range",
    **dict.fromkeys("\"'`“”‘’", "a quotation is not closed"),
}
_UNESCAPES = {code: char for char, code in ESCAPES.items()} | {"'": "'"}
_POWERS = {"or": 1, "and": 2, "in": 4, "not": 4, "..": 5, "+": 6, "-": 6, "*": 7, "//": 7, "%": 7, "**": 9}
_POWERS.update(dict.fromkeys(COMPARISONS, 4))
_KEYWORDS = {"excepting", "op", "gaps", "closed", "covered", "zero_ignored", "setup", "families", "breaks", "demands"}
_KEYWORDS |= {"capacity", "duration", "earliest", "latest", "optional", "start", "present", "axis"}
_KEYWORDS |= {"stops", "vehicles", "depot", "at", "places", "x", "y", "at_stop", "on_leg", "limit", "waits"}
_KEYWORDS |= {"pauses", "rows", "columns", "per", "text", "times", "date", "zone"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Node(NamedTuple):
    """A syntax tree. Its parts are nodes, or already variables and integers. `at` is the place of its token."""

    kind: str
    at: int
    parts: Any = None


def mentions(tree: Any, name: str) -> bool:
    if type(tree) is Node:
        return bool(tree.parts == name) if tree.kind == "name" else mentions(tree.parts, name)
    return isinstance(tree, list | tuple) and any(mentions(part, name) for part in tree)


def _matcher(line: str) -> re.Pattern[str]:
    if line.isascii():
        return _ASCII_TOKEN
    return re.compile(_TOKEN.replace("LETTER", _LETTER) + _CURLY + f"|[^\\s{_INVISIBLE}]")


def _tokens(line: str) -> list[str]:
    tokens: list[str] = _matcher(line).findall(line)
    if tokens and tokens[-1][0] == "#":
        tokens.pop()
    if not line.isascii():
        from unicodedata import normalize

        tokens = [_LOOKALIKES.get(t) or (normalize("NFC", t) if t[0].isalpha() or t[0] == "_" else t) for t in tokens]
    return tokens


def statements(text: str, hierarchy: Hierarchy) -> Iterator[Statement]:
    """The statements of a text: lines, joined while a bracket is open."""
    pending: list[tuple[int, str]] = []
    tokens: list[str] = []
    depth = 0
    tests: dict[tuple[str, ...], Expr] = {}
    for number, line in enumerate(text.split("\n"), 1):
        more = _tokens(line)
        if not more:
            continue
        pending.append((number, line))
        tokens += more
        for opener, closer in _CLOSERS.items():
            if opener in line or closer in line:
                depth += more.count(opener) - more.count(closer)
        if depth <= 0:
            yield Statement(tokens, pending, hierarchy, tests)
            pending, tokens, depth = [], [], 0
    if pending:
        yield Statement(tokens, pending, hierarchy, tests)


def is_name(token: str) -> bool:
    if token[:1] == "`":
        return len(token) > 1
    return (token[:1].isalpha() or token[:1] == "_") and token.lower() not in RESERVED


def is_string(token: str) -> bool:
    return len(token) > 1 and token[0] in "\"'“„”‘‚’«"


class Statement:
    """The tokens of one statement, and a recursive-descent parser over them."""

    def __init__(self, tokens: list[str], lines: list[tuple[int, str]], hierarchy: Hierarchy, tests: dict[Any, Expr]):
        self.tokens, self._lines = [*tokens, "", "", "", ""], lines
        self.line = lines[0][0]
        self.at = 0
        self._variables, self._symbols, self._tests = hierarchy.named, hierarchy.symbols, tests
        self._depth = 0
        self._open: list[int] = []
        if not all(line.isascii() for _, line in lines):
            for at, token in enumerate(tokens):
                if UNDECODED.search(token):
                    raise self.locate(InputError(NOT_UTF8), at)

    def locate(self, failure: InputError, at: int) -> InputError:
        """The error, with the line and column of the token at a place."""
        number = column = 0
        for number, line in self._lines:
            for match in _matcher(line).finditer(line):
                if match.group()[0] != "#":
                    if at == 0:
                        return failure.at(line=number, column=match.start() + 1)
                    at, column = at - 1, match.end() + 1
        return failure.at(line=number, column=column)

    def unexpected(self, wanted: str) -> InputError:
        token = self.tokens[self.at]
        if self._open and sum(map(self.tokens.count, _CLOSERS)) > sum(map(self.tokens.count, _CLOSERS.values())):
            return self.locate(InputError(f"this {quote(self.tokens[self._open[-1]])} is never closed"), self._open[-1])
        found = quote(token) if token else "the end of the line"
        hint = f"; {_SLIPS[token]}" if token in _SLIPS else ""
        return self.locate(InputError(f"expected {wanted}, found {found}{hint}"), self.at)

    def peek(self) -> str:
        return self.tokens[self.at].lower()

    def take(self, word: str) -> bool:
        """Step over the next token if it is this one, in any letter case."""
        found = self.tokens[self.at].lower() == word
        self.at += found
        return found

    def expect(self, word: str) -> None:
        if not self.take(word):
            raise self.unexpected(quote(word))

    def finish(self) -> None:
        if self.tokens[self.at]:
            raise self.unexpected("an operator or the end of the line")

    def name(self, wanted: str = "a name") -> str:
        self._split_indices()
        token = self.tokens[self.at]
        if not is_name(token):
            raise self.unexpected(wanted)
        self.at += 1
        return self._unquote(token) if token[0] == "`" else token

    def string(self) -> str:
        self.at += 1
        return self._unquote(self.tokens[self.at - 1])

    def _unquote(self, token: str) -> str:
        def character(match: re.Match[str]) -> str:
            code = match[1]
            if len(code) > 1 and int(code[1:], 16) < 0x110000:
                return chr(int(code[1:], 16))
            return _UNESCAPES.get(code, match[0])

        body = token[1:-1]
        return re.sub(r"\\(U[0-9a-fA-F]{8}|.)", character, body) if "\\" in body else body

    def _split_indices(self) -> None:
        """`x[1][2]` is one token, for speed. Keep its indices aside when the name is wanted alone."""
        token = self.tokens[self.at]
        self.indices: list[int] = []
        if token[-1:] == "]" and len(token) > 1:
            head, _, rest = token.partition("[")
            self.tokens[self.at] = head
            self.indices = [integer(index) for index in rest[:-1].split("][")]

    def expression(self) -> Any:
        at = self.at
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self.locate(InputError(f"the nesting exceeds the limit of {limits.NESTING}"), at)
        result = self._binary(1)
        if self.take("if"):
            test = self._binary(1)
            self.expect("else")
            result = Node("if", at, (test, result, self.expression()))
        self._depth -= 1
        return result

    def term(self) -> Any:
        """A number, a name or a bracket, with no operator after it."""
        return self._unary(8)

    def loops(self) -> list[tuple[str | None, Any]]:
        """Clauses `for name in items` and `if test`, as (name, items) and (None, test)."""
        clauses: list[tuple[str | None, Any]] = []
        while True:
            if self.take("for"):
                name = self.name()
                self.expect("in")
                clauses.append((name, self._binary(1)))
            elif clauses and self.take("if"):
                clauses.append((None, self._binary(1)))
            else:
                return clauses
            limits.within(len(clauses), limits.NESTING, "the nesting of loops")

    def _test(self) -> Expr | None:
        """A whole comparison such as `x[3] == 2`, if one stands here. Large files repeat them, so each is shared."""
        tokens, at = self.tokens, self.at
        if tokens[at + 1] not in COMPARISONS or tokens[at + 3] not in (",", ")", "", "and", "or"):
            return None
        key = name, op, word = tokens[at], tokens[at + 1], tokens[at + 2]
        if key not in self._tests:
            plain = word.isascii() and word.isdigit() and len(word) < 20
            value = (
                int(word) if plain else self._symbols.get(word[1:-1]) if word[:1] == '"' and "\\" not in word else None
            )
            if value is None or name[-1:] != "]" or name not in self._variables:
                return None
            if plain == bool(self._variables[name].symbols) or not plain and op not in ("==", "!="):
                return None
            self._tests[key] = Expr(op, (self._variables[name], value), None, 1)
        self.at += 3
        return self._tests[key]

    def _binary(self, least: int) -> Any:
        left: Any = self._test() if least <= 4 else None
        if left is None:
            left = self._unary(least)
        while True:
            at, op = self.at, self.peek()
            power = _POWERS.get(op, 0)
            if power < least:
                return left
            operands, ops = [left], []
            while _POWERS.get(op, 0) == power:
                self.at += 1
                if op == "not":
                    self.expect("in")
                    op = "not in"
                ops.append(op)
                operands.append(self._nested(8) if op == "**" else self._binary(power + 1))
                op = self.peek()
            left = Node(
                {1: "or", 2: "and", 4: "compare", 5: "range", 6: "add"}.get(power, "times"), at, (ops, operands)
            )

    def _nested(self, least: int) -> Any:
        self._depth += 1
        limits.within(self._depth, limits.NESTING, "the nesting")
        result = self._binary(least)
        self._depth -= 1
        return result

    def _unary(self, least: int) -> Any:
        at, word = self.at, self.peek()
        if word in ("-", "+") or word == "not" and least <= 3:
            self.at += 1
            inner = self._nested(3 if word == "not" else 8)
            return inner if word == "+" else Node(word, at, inner)
        result = self._atom()
        count = 0
        while self.tokens[self.at] in ("[", "."):
            count += 1
            limits.within(count, limits.NESTING, "the nesting")
            if self.take("."):
                result = Node("field", self.at, (result, self.name("a name after the dot")))
                if self.tokens[self.at] == "(" and not self.indices:
                    result = Node("method", result.at, (*result.parts, self._items(self._argument)[0]))
                    continue
                for index in self.indices:
                    result = Node("index", at, (result, [index]))
            else:
                result = Node("index", at, (result, self._items(self._subscript)[0]))
        return result

    def _atom(self) -> Any:
        at, token = self.at, self.tokens[self.at]
        if token[-1:] == "]" and token in self._variables:
            self.at += 1
            return self._variables[token]
        if token[:1].isdigit() or token[:1] == "." and token[1:2].isdigit():
            self.at += 1
            try:
                return operand(decimal(token))
            except InputError as failure:
                raise self.locate(failure, at) from None
        if token in _CLOSERS:
            items, comma = self._items(self._item)
            if token == "(" and len(items) == 1 and not comma:
                return items[0]
            return Node("set" if token == "{" else "list", at, items)
        if is_string(token):
            return Node("string", at, self.string())
        if self.take("true") or self.take("false"):
            return token.lower() == "true"
        name = self.name("a number, a name or a bracket")
        if self.tokens[self.at] == "(" and not self.indices:
            return Node("call", at, (name, self._items(self._argument)[0]))
        result = Node("name", at, name)
        limits.within(len(self.indices), limits.NESTING, "the nesting")
        for index in self.indices:
            result = Node("index", at, (result, [index]))
        return result

    def _items(self, parse: Any) -> tuple[list[Any], bool]:
        """What stands between a bracket and its partner, and whether there was a comma."""
        tokens, variables = self.tokens, self._variables
        closer = _CLOSERS[tokens[self.at]]
        self._open.append(self.at)
        self.at += 1
        items: list[Any] = []
        comma = False
        while tokens[self.at] != closer:
            at = self.at
            while tokens[at + 1] == "," and tokens[at][-1] == "]" and tokens[at] in variables:
                items.append(variables[tokens[at]])
                at, comma = at + 2, True
            self.at = at
            if tokens[at] == closer:
                break
            test = self._test() if tokens[at + 3] in (",", ")") else None
            items.append(parse() if test is None else test)
            if tokens[self.at] == ",":
                self.at, comma = self.at + 1, True
            elif tokens[self.at] != closer:
                raise self.unexpected(f"',' or {quote(closer)}")
        self.at += 1
        self._open.pop()
        return items, comma

    def _item(self) -> Any:
        at = self.at
        if self.tokens[at] == "*" and self.tokens[at + 1] in (",", ")", "]"):
            self.at += 1
            return Node("wildcard", at)
        item = self.expression()
        return Node("loop", at, (item, self.loops())) if self.peek() == "for" else item

    def _argument(self) -> Any:
        at = self.at
        if self.tokens[at + 1] == "=" and self.peek() in _KEYWORDS and not self._is_a_slip(at):
            self.at += 2
            return Node("keyword", at, (self.tokens[at].lower(), self.expression()))
        return self._item()

    def _is_a_slip(self, at: int) -> bool:
        """Whether `x = 1` means a comparison with the variable x. Only routes take such short names for options."""
        return (
            self.peek() in ("x", "y", "at", "limit")
            and self.tokens[at] in self._variables
            and "routes" not in self.tokens
            and "running" not in self.tokens
        )

    def _subscript(self) -> Any:
        at = self.at
        parts = [None if self.tokens[at] == ":" else self.expression()]
        while len(parts) < 3 and self.take(":"):
            parts.append(None if self.tokens[self.at] in (":", ",", "]") else self.expression())
        return parts[0] if len(parts) == 1 else Node("slice", at, parts)

"""The statements of `.hier`."""

from __future__ import annotations

from typing import Any

from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import condition
from portfolio.hierarchy.expressions.names import Names, Symbol
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy, objective, weight_of

from .meaning import Interpreter, label_text
from .syntax import Node, Statement, is_string, statements

KEYWORDS = ("levels", "var", "let")


def read(text: str, _: str | None = None) -> Hierarchy:
    reader = _Reader(may_be_written=text.startswith("levels"))
    for statement in statements(text, reader.hierarchy):
        reader.meaning.locate, reader.meaning.line = statement.locate, statement.line
        try:
            reader.statement(statement)
        except InputError as failure:
            raise (failure if failure.line else statement.locate(failure, reader.blame)) from None
    for names in reader.numbered:
        names.numbers = None
    if reader.numbers:
        reader.hierarchy.notices.append(
            "some named values are written as numbers, as release 0.1.0 saved them; they count from 0 in the order of "
            "first declaration. Save the model again to have the names instead"
        )
    return reader.hierarchy


class _Reader:
    def __init__(self, may_be_written: bool):
        # The first release's writer began with `levels`, quoted all names, and wrote some of them as numbers.
        self._may_be_written = may_be_written
        self.numbered: list[Names] = []
        self.numbers: list[int] = []
        self.hierarchy = Hierarchy()
        self.meaning = Interpreter(self.hierarchy)
        self.blame = 0  # the token that an error without a place is about
        self._levels_fixed = False
        self._places: dict[str, int] = {}

    def statement(self, s: Statement) -> None:
        self.blame = 0
        if s.peek() not in KEYWORDS:
            self._constraint(s)
        elif s.take("levels"):
            self._levels(s)
        elif s.take("var"):
            self._var(s)
        elif s.take("let"):
            self._let(s)

    def _levels(self, s: Statement) -> None:
        if self._levels_fixed:
            raise InputError("'levels' may stand only once, before the first preference")
        self._levels_fixed = True
        self.hierarchy.levels.clear()
        while s.peek():
            self.blame = s.at
            name = s.name("a level's name")
            if s.tokens[self.blame].lower() in KEYWORDS or s.indices:
                raise InputError(f"{quote(s.tokens[self.blame])} cannot name a level")
            self.hierarchy.add_level(name)
            if s.take("by"):
                self.blame = s.at
                self.hierarchy.compare_by(name, s.name("sum, squares or worst").lower())
            if s.peek():
                s.expect(",")

    def _var(self, s: Statement) -> None:
        declarations = []
        while True:
            at, name = s.at, s.name("a variable's name")
            shape = list(s.indices)
            while s.take("["):
                self.blame = s.at
                shape.append(self.meaning.number(s.expression(), "an array's size"))
                while s.take(","):
                    shape.append(self.meaning.number(s.expression(), "an array's size"))
                s.expect("]")
            declarations.append((at, name, tuple(shape)))
            if not s.take(","):
                break
        s.expect("in")
        self.blame = s.at
        domain = None if s.take("bool") else self._domain(s.expression())
        quoted = all(token in "{,}" or token[0] == '"' for token in s.tokens[self.blame :])
        s.finish()
        for self.blame, name, sizes in declarations:
            if name in self.meaning.bound:
                raise InputError(f"{quote(name)} is declared twice")
            self.hierarchy.declare(name, sizes, domain)
        if self._may_be_written and quoted and (names := self.hierarchy.resolve(domain)[1]):
            names.numbers = self.numbers
            self.numbered.append(names)

    def _domain(self, tree: Any) -> Domain | list[str]:
        if type(tree) is Node and tree.kind == "set" and tree.parts and all(map(self._is_new_word, tree.parts)):
            return [part.parts for part in tree.parts]
        value = self.meaning.value(tree)
        if isinstance(value, list) and value and all(isinstance(item, str | Symbol) for item in value):
            return [label_text(item) for item in value]
        return self.meaning.domain(value)

    def _is_new_word(self, tree: Any) -> bool:
        if type(tree) is not Node or tree.kind != "name":
            return type(tree) is Node and tree.kind == "string"
        return tree.parts not in self.meaning.bound and tree.parts not in self.hierarchy.declared

    def _let(self, s: Statement) -> None:
        self.blame = s.at
        name = s.name()
        if name in self.meaning.bound or name in self.hierarchy.declared or s.indices:
            raise InputError(f"{quote(name)} is declared twice" if not s.indices else "'let' names a whole value")
        s.expect("=")
        tree = s.expression()
        s.finish()
        self.meaning.bound[name] = self.meaning.value(tree)

    def _constraint(self, s: Statement) -> None:
        loops = s.loops()
        if loops:
            s.expect(":")
        level = self._strength(s)
        label: str | None = None
        weight: Any = None
        while s.peek() != ":":
            if label is None and is_string(s.tokens[s.at]):
                label = s.string()
            elif weight is None and s.take("weight"):
                if level == REQUIRED:
                    raise InputError("a required constraint has no weight")
                if is_string(s.tokens[s.at]):
                    raise s.unexpected("a number after 'weight' (a label goes before it)")
                weight = (s.at, s.expression())
            else:
                raise s.unexpected("':', a label in quotes or 'weight'")
        s.at += 1
        sense = self._sense(s)
        if sense and level == REQUIRED:
            raise InputError("an objective needs a preferential level, such as 'weak'")
        start, tree = s.at, s.expression()
        loops += s.loops()
        s.finish()
        for _ in self.meaning.rounds(loops):
            amount = 1
            if weight:
                self.blame = weight[0]
                amount = weight_of(self.meaning.operand(weight[1]))
            self.blame = start
            expr = self.meaning.operand(tree)
            text = self.meaning.filled(label) if loops and label else label
            self.hierarchy.constraints.append(
                Constraint(objective(expr) if sense else condition(expr), level, amount, text, s.line, sense)
            )

    def _strength(self, s: Statement) -> int:
        self.blame = s.at
        name = s.name("a strength, 'var', 'let', 'for' or 'levels'")
        if name.lower() == "required" and not s.indices:
            return REQUIRED
        if not self._places:
            self._places = {level.name.lower(): place for place, level in enumerate(self.hierarchy.levels)}
        if name.lower() not in self._places or s.indices:
            names = [level.name for level in self.hierarchy.levels]
            hint = suggest(name, ["required", *names, *KEYWORDS])
            choices = f"; a constraint starts with one of required, {', '.join(names)}, and a colon"
            raise InputError(f"unknown strength {quote(name)}" + (hint or choices))
        self._levels_fixed = True
        return self._places[name.lower()]

    def _sense(self, s: Statement) -> int:
        word = s.peek()
        if word in ("minimize", "minimise", "maximize", "maximise") and s.tokens[s.at] not in self.hierarchy.declared:
            s.at += 1
            return 1 if word.startswith("min") else -1
        return 0

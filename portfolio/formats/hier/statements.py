"""The statements of `.hier`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import repeat
from typing import Any

from portfolio.hierarchy.arguments import objective, weight_of
from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.rules import Rule, labels_for
from portfolio.hierarchy.errors import InputError, quote, suggest
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, amount, condition, constant
from portfolio.hierarchy.expressions.names import Names, Symbol
from portfolio.hierarchy.expressions.numbers import Clock, quotient
from portfolio.hierarchy.model import REQUIRED, Constraint, Hierarchy, Tolerance

from .calls import note_key
from .labels import label_text
from .loops import rounds
from .meaning import Interpreter
from .memory import Memory
from .syntax import Node, Statement, is_string, statements

KEYWORDS = ("levels", "var", "let")


def read(text: str, _: str | None = None, data: Any = None) -> Hierarchy:
    reader = _Reader(text, data)
    for statement in statements(text, reader.hierarchy):
        reader.meaning.locate, reader.meaning.line = statement.locate, statement.line
        reader.meaning.memory = Memory()
        try:
            reader.statement(statement)
        except InputError as failure:
            raise (failure if failure.line else statement.locate(failure, reader.blame)) from None
    if data is not None:
        data.notices += reader.meaning.planning.slips.notices(reader.hierarchy.symbols)
    for names in reader.numbered:
        names.numbers = None
    if reader.numbers:
        reader.hierarchy.notices.append(
            "some named values are written as numbers, as the first release saved them; they count from 0 in the order "
            "of first declaration. Save the model again to have the names instead"
        )
    return reader.hierarchy


def _is_text(item: Any) -> bool:
    return isinstance(item, str | Symbol) or hasattr(item, "truth")  # a cell


class _Reader:
    def __init__(self, text: str, data: Any):
        self._text, self._data = text, data
        # The first release's writer began with `levels`, quoted all names, and wrote some of them as numbers.
        self._may_be_written = text.startswith("levels")
        self.numbered: list[Names] = []
        self.numbers: list[int] = []
        self.hierarchy = Hierarchy()
        self.meaning = Interpreter(self.hierarchy)
        self.blame = 0  # the token that an error without a place is about
        self._levels_fixed = False
        self._places: dict[str, int] = {}

    def statement(self, s: Statement) -> None:
        self.blame = 0
        if s.peek() == "data" and all(level.name.lower() != "data" for level in self.hierarchy.levels):
            self._tables(s)
        elif s.peek() == "show" and s.tokens[1] == "(":
            tree = s.expression()
            s.finish()
            self.meaning.value(tree)
        elif s.peek() not in KEYWORDS:
            self._constraint(s)
        elif s.take("levels"):
            self._levels(s)
        elif s.take("var"):
            self._var(s)
        elif s.take("let"):
            self._let(s)

    def _tables(self, s: Statement) -> None:
        from portfolio.formats.sheets.spelling import fold
        from portfolio.formats.sheets.tables import Data

        names: dict[str, int] = {}
        keys: dict[str, list[str]] = {}
        while s.take(",") or not names and s.take("data"):
            self.blame = s.at
            names[name := s.name("a table's name")] = self.blame
            while s.take("," if name in keys else "("):
                keys.setdefault(name, []).append(s.name("a column that names the rows"))
                if s.take(")"):
                    break
        s.finish()
        words = {
            fold(word.strip("`"))
            for word in re.findall(r"(?<=[^.\s\d]\.)(?:`[^`]*`|[^\W\d]\w*)|(?<=\w\d\.)[^\W\d]\w*", self._text)
        }
        alone = len(names) == len(re.findall(r"(?im)^\s*data\b", self._text)) == 1
        for name, self.blame in names.items():
            if name in self.meaning.bound or name in self.hierarchy.declared:
                raise InputError(f"{quote(name)} is declared twice")
            own = keys.get(name, [])
            table = self.meaning.bound[name] = (self._data or Data(None)).table(
                name, words | set(map(fold, own)), alone
            )
            if own:
                table.name_rows_by_all(list(map(table.column, own)))
        assert self.meaning.planning  # from here on, any argument may hold cells

    def _side(self, s: Statement) -> Any:
        """A size, or labels. An axis is named as in `nurse = staff.name`, or else after its last word."""
        name = s.name() if s.tokens[s.at + 1] == "=" else None
        s.at += name is not None
        tree = s.expression()
        value = self.meaning.value(tree)
        value = value if isinstance(value, Array) else getattr(value, "rows", value)
        if not isinstance(value, list | Domain):
            size = constant(self.meaning.single(value), "an array's size")
            value = Domain.span(0, size - 1)
            if name is None:
                return size
        from .planning import axis

        note_key(value)
        word = (
            {"name": tree.parts, "field": tree.parts[-1]}.get(tree.kind) if type(tree) is Node and tree.parts else None
        )
        return axis(name or word or f"axis {self.blame}", self.meaning.expand(value))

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
            while s.take("within") or name in self.hierarchy.tolerances and s.take("or"):
                self._tolerance(s, name)
            if s.peek():
                s.expect(",")

    def _tolerance(self, s: Statement, level: str) -> None:
        self.blame = s.at
        value = amount(self.meaning.operand(s.term()), "a tolerance")
        old = self.hierarchy.tolerances.get(level, Tolerance())
        new = old._replace(relative=quotient(value, 100)) if s.take("%") else old._replace(absolute=value)
        self.hierarchy.tolerate(level, **new._asdict())

    def _var(self, s: Statement) -> None:
        declarations = []
        while True:
            at, name = s.at, s.name("a variable's name")
            shape: list[Any] = list(s.indices)
            while s.take("["):
                self.blame = s.at
                shape.append(self._side(s))
                while s.take(","):
                    shape.append(self._side(s))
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
            made = self.hierarchy.declare(name, sizes, domain)
            if type(domain).__name__ == "Times":
                self.hierarchy.time_by(made.flat if sizes else [made], Clock(0))
        if self._may_be_written and quoted and (names := self.hierarchy.resolve(domain)[1]):
            names.numbers = self.numbers
            self.numbered.append(names)

    def _domain(self, tree: Any) -> Domain | list[str]:
        if type(tree) is Node and tree.kind == "set" and tree.parts and all(map(self._is_new_word, tree.parts)):
            return [part.parts for part in tree.parts]
        value = self.meaning.value(tree)
        if (
            isinstance(value, list)
            and value
            and any(isinstance(item, str | Symbol) for item in value)
            and all(map(_is_text, value))
        ):
            return [label_text(item) for item in value]
        if isinstance(value, list) and value and all(hasattr(item, "truth") for item in value):
            from portfolio.formats.sheets.cells import labels_in

            note_key(value)
            labels = labels_in(value)
            return Domain.of(labels) if type(labels[0]) is int else list(map(str, labels))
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
        rule: Rule | None = None
        while s.peek() != ":":
            if label is None and is_string(s.tokens[s.at]):
                label = s.string()
            elif rule is None and s.peek() == "rule" and is_string(s.tokens[s.at + 1]):
                s.at += 1
                rule = Rule(s.string())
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
        stated = len(self.hierarchy.constraints)
        for _ in rounds(self.meaning, loops):
            self.blame = start
            value = self.meaning.value(tree)
            text = self.meaning.filled(label) if loops and label else label
            several = isinstance(value, Array) and not sense
            group = rule or (Rule(label, s.line) if loops or several else None)
            weights: Iterable[Any] = repeat(1)
            if weight:
                self.blame = weight[0]
                value, weights = self._weighted(value, self.meaning.value(weight[1]), several)
                self.blame = start
            for item, own, size in zip(
                *(value.flat, labels_for(value, text)) if several else ([value], [text]), weights
            ):
                expr = self.meaning.single(item)
                expr = objective(expr) if sense else condition(expr)
                self.hierarchy.constraints.append(Constraint(expr, level, size, own, s.line, sense, group))
        if not sense and type(tree) is Node and stated < len(self.hierarchy.constraints):
            self._doubt_constants(s, self.hierarchy.constraints[stated:])

    def _weighted(self, value: Any, weight: Any, several: bool) -> tuple[Any, Iterable[Any]]:
        meaning = self.meaning
        if several and (isinstance(weight, list | Array) or hasattr(weight, "header")):
            value, weights = value.beside(weight if isinstance(weight, Array) else meaning.planning.array(weight))
            return value, [weight_of(meaning.single(each)) for each in weights.flat]
        return value, repeat(weight_of(meaning.single(weight)))

    def _doubt_constants(self, s: Statement, stated: list[Constraint]) -> None:
        if any(isinstance(c.expr, Expr) for c in stated):
            return
        if not any(token.partition("[")[0].strip("`") in self.hierarchy.declared for token in s.tokens):
            outcome = "always holds" if all(c.expr for c in stated) else "can never hold"
            self.hierarchy.notices.append(f"the constraint in line {s.line} has no variable in it, and {outcome}")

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

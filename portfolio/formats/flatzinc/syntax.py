"""From the text of a FlatZinc file to a `Program`."""

from __future__ import annotations

import re
from math import prod
from typing import Any

from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import BINARY, Domain

from .program import Annotation, Call, Output, Program, Unknown

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_COMMENT = re.compile(rf"({_STRING})|%[^\n]*")
_ITEM = re.compile(rf'\s*+((?:[^;"]++|{_STRING})*+);')
# A list of nothing but names and integers is one token: most of a large file is such lists.
_TOKEN = re.compile(rf"[A-Za-z_]\w*|\[[-\w\s,]*\]|::|\.\.|-?\d+(?:\.\d+)?[eE][-+]?\d+|-?\d+\.\d+|-?\d\w*|{_STRING}|\S")
_INTEGER = re.compile(r"-?(\d{1,400}|0x[\dA-Fa-f]{1,400}|0o[0-7]{1,400})")
_ESCAPES = {"n": "\n", "t": "\t"}
_END = ";"
_NO_SETS = "compile the model with `minizinc --solver portfolio`, which turns it into Booleans"


class _Names(dict[str, Any]):
    """What has been declared. An integer stands for itself."""

    def __missing__(self, word: str) -> int:
        if not _INTEGER.fullmatch(word):
            raise KeyError(word)
        value = self[word] = int(word, 0 if "x" in word or "o" in word else 10)
        return value


class _Parser:
    def __init__(self) -> None:
        self.program, self.line = Program(), 1
        self._names = _Names(true=True, false=False)
        self._tokens: list[str] = []  # the rest of an item, last first

    def read(self, text: str) -> None:
        text = _COMMENT.sub(lambda match: match[1] or "", text) if "%" in text else text
        counted = end = 0
        while item := _ITEM.match(text, end):
            self.line += text.count("\n", counted, item.start(1))
            counted, end = item.start(1), item.end()
            if self.program.solve_line:
                raise InputError("nothing may follow the solve item")
            self._tokens = [_END, *reversed(_TOKEN.findall(item[1]))]
            self._item()
        if rest := text[end:].lstrip():
            self.line += text.count("\n", counted, len(text) - len(rest))
            raise InputError("this item does not end with ';', or has a string that does not end")
        if not self.program.solve_line:
            raise InputError("there is no solve item: is the file truncated?")

    def _next(self) -> str:
        if len(self._tokens) == 1:
            raise InputError("the item ends too early")
        return self._tokens.pop()

    def _takes(self, token: str) -> bool:
        return self._tokens[-1] == token and bool(self._tokens.pop())

    def _expect(self, token: str) -> None:
        if not self._takes(token):
            raise InputError(f"expected {token!r}, not {quote(self._tokens[-1])}")

    def _item(self) -> None:
        if self._takes("constraint"):
            name = self._next()
            self._expect("(")
            args = self._values(")", False)
            defined = [note.args[0] for note in self._annotations() if note.name == "defines_var" and note.args]
            defines = defined[0] if defined and type(defined[0]) is Unknown else None
            self.program.calls.append(Call(name, args, defines, self.line))
        elif self._takes("solve"):
            self._solve()
        elif self._takes("predicate"):
            return
        else:
            self._declaration()
        self._expect(_END)

    def _solve(self) -> None:
        program = self.program
        program.annotations, program.solve_line, kind = self._annotations(), self.line, self._next()
        if kind not in ("satisfy", "minimize", "maximize"):
            raise InputError(f"expected satisfy, minimize or maximize, not {quote(kind)}")
        if kind != "satisfy":
            program.sense, program.objective = 1 if kind == "minimize" else -1, self._value(False)
            if not isinstance(program.objective, Unknown | int):
                raise InputError("the objective is an integer variable or an integer")

    def _declaration(self) -> None:
        size = self._length() if self._takes("array") else None
        is_variable = self._takes("var")
        kind, domain = self._type()
        self._expect(":")
        name = self._next()
        if not name.isidentifier() or name in self._names:
            raise InputError(f"{quote(name)} is declared twice" if name in self._names else f"{quote(name)} is no name")
        if is_variable and kind == "float":
            raise InputError(f"{quote(name)} is a float variable, and only integers and Booleans are supported")
        if is_variable and kind == "set":
            raise InputError(f"{quote(name)} is a set variable: {_NO_SETS}")
        notes = {note.name: note.args for note in self._annotations()}
        if self._takes("="):
            value = self._value(False)
        elif is_variable:
            limits.within(len(self.program.unknowns) + (size or 1), limits.VARIABLES, "the number of variables")
            names = [name] if size is None else [f"{name}[{place + 1}]" for place in range(size)]
            made = [Unknown(each, domain, kind == "bool") for each in names]
            self.program.unknowns += made
            value, domain = made[0] if size is None else made, None
            if size is None:
                made[0].introduced = "var_is_introduced" in notes
        else:
            raise InputError(f"the parameter {quote(name)} has no value")
        if (size is None) == (type(value) is list) or size is not None and len(value) != size:
            raise InputError(f"the value of {quote(name)} is not {'one value' if size is None else f'{size} values'}")
        self._names[name], items = value, [value] if size is None else value
        if is_variable:
            self._confine(name, items, kind, domain)
        if "output_var" in notes or "output_array" in notes:
            sides = None if size is None else self._sides(notes.get("output_array"), size)
            self.program.outputs.append(Output(name, sides, items))

    def _confine(self, name: str, items: list[Any], kind: str, domain: Domain | None) -> None:
        """A declaration that repeats other variables may give them a smaller domain."""
        for item in items:
            boolean = item.boolean if type(item) is Unknown else type(item) is bool
            if not isinstance(item, Unknown | int) or boolean != (kind == "bool"):
                raise InputError(f"{quote(name)} is given a value that is not of its type")
            if domain is None or boolean:
                continue
            if isinstance(item, Unknown):
                item.domain = domain if item.domain is None else item.domain & domain
            elif item not in domain:
                self.program.calls.append(Call("bool_eq", [False, True], None, self.line))

    @staticmethod
    def _sides(args: list[Any] | None, size: int) -> list[range]:
        sets: list[Any] = args[0] if args and type(args[0]) is list else [None]
        if not sets or not all(isinstance(each, Domain) and len(each.ranges) <= 1 for each in sets):
            raise InputError("output_array takes a list of ranges")
        if prod(each.size for each in sets) != size:
            raise InputError(f"the ranges of output_array do not make {size} items")
        return [range(each.low, each.high + 1) if each else range(1, 1) for each in sets]

    def _length(self) -> int:
        self._expect("[")
        indices = self._value(False)
        if not isinstance(indices, Domain) or indices and indices.ranges != ((1, indices.size),):
            raise InputError("an array's indices are 1..n")
        self._expect("]")
        self._expect("of")
        return indices.size

    def _type(self) -> tuple[str, Domain | None]:
        if self._takes("set"):
            self._expect("of")
            self._type()
            return "set", None
        if self._tokens[-1] in ("int", "bool", "float"):
            kind = self._next()
            return kind, BINARY if kind == "bool" else None
        first = self._tokens[-1]
        values = None if first.isidentifier() and first not in self._names else self._value(False)
        if not isinstance(values, Domain | float):
            raise InputError(f"expected a declaration, a constraint or a solve item, not {quote(first)}")
        return ("int", values) if isinstance(values, Domain) else ("float", None)

    def _annotations(self) -> list[Annotation]:
        found = []
        while self._takes("::"):
            name = self._next()  # it may be a variable's name too
            found.append(Annotation(name, self._values(")", True) if self._takes("(") else []))
        return found

    def _values(self, closer: str, noting: bool, depth: int = 0) -> list[Any]:
        limits.within(depth, limits.NESTING, "the nesting of this item")
        values = []
        while not self._takes(closer):
            values.append(self._value(noting, depth + 1))
            if self._tokens[-1] != closer:
                self._expect(",")
        return values

    def _word(self, word: str, noting: bool) -> Any:
        try:
            return self._names[word]
        except KeyError:
            if noting:
                return Annotation(word, [])
            raise InputError(f"{quote(word)} is {'not declared' if word.isidentifier() else 'no value'}") from None

    def _value(self, noting: bool, depth: int = 0) -> Any:
        """Inside an annotation, a name that is not declared is an annotation. A range of floats is just a float."""
        token = self._next()
        first, ahead = token[0], self._tokens[-1]
        if token == "[":
            return self._values("]", noting, depth)
        if first == "[":
            words = token[1:-1].replace(" ", "").split(",")
            if len(words) < len(token[1:-1].replace(",", " ").split()):
                raise InputError(f"a comma is missing in {quote(token)}")
            try:
                return list(map(self._names.__getitem__, words))
            except KeyError:
                words = [word.strip() for word in words]
                return [self._word(word, noting) for word in (words if words[-1] else words[:-1])]
        if first == "{":
            members = self._values("}", noting, depth)
            if all(type(member) is int for member in members):
                return Domain.of(members)
            if any(type(member) not in (int, float) for member in members):
                raise InputError("a set holds numbers")
            return 0.0
        if first == '"':
            return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token[1:-1])
        if noting and ahead == "(":
            self._next()
            return Annotation(token, self._values(")", True, depth))
        if token[-1].isdigit() and first in "-0123456789" and not _INTEGER.fullmatch(token):
            value: Any = _float(token)
        else:
            value = self._word(token, noting)
        if ahead == "..":
            self._next()
            high = self._value(noting, depth + 1)
            if type(value) not in (int, float) or type(high) not in (int, float):
                raise InputError("a range goes from one number to another")
            return Domain.span(value, high) if type(value) is type(high) is int else 0.0
        if ahead[0] == "[" and type(value) is list:
            index = self._value(False, depth + 1)
            if len(index) != 1 or type(index[0]) is not int or not 1 <= index[0] <= len(value):
                raise InputError(f"an index of {quote(token)} is one integer from 1 to {len(value)}")
            return value[index[0] - 1]
        return value


def _float(token: str) -> float:
    if not re.fullmatch(r"-?\d+(\.\d+|(\.\d+)?[eE][-+]?\d+)", token):
        raise InputError(f"{quote(token)} is no number, or too long a one")
    return float(token)


def parse_program(text: str) -> Program:
    parser = _Parser()
    try:
        parser.read(text)
    except InputError as failure:
        raise failure.at(line=parser.line) from None
    return parser.program

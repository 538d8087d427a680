"""XML as a small tree with line numbers, built by expat, with limits on depth and entities."""

from __future__ import annotations

from xml.parsers import expat

from portfolio.formats.source import NOT_UTF8, UNDECODED
from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError, quote


class Element:
    __slots__ = ("attributes", "children", "line", "pieces", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], line: int):
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Element] = []
        self.pieces: list[str | Element] = []  # text and children, in order

    @property
    def text(self) -> str:
        return " ".join([piece for piece in self.pieces if isinstance(piece, str)]).strip()

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def find(self, tag: str) -> Element | None:
        found = self.all(tag)
        if len(found) > 1:
            raise InputError(f"<{self.tag}> has more than one <{tag}>", line=found[1].line)
        return found[0] if found else None

    def one(self, tag: str) -> Element:
        found = self.find(tag)
        if found is None:
            raise InputError(f"<{self.tag}> needs a <{tag}>", line=self.line)
        return found

    def need(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise InputError(f"<{self.tag}> needs the attribute {quote(attribute)}", line=self.line)
        return self.attributes[attribute].strip()

    def allow(self, *tags: str) -> None:
        """Refuse any other child, so that nothing is skipped."""
        for child in self.children:
            if child.tag not in tags:
                raise InputError(f"<{child.tag}> in <{self.tag}> is not supported", line=child.line)


def parse_xml(text: str) -> Element:
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    stack = [Element("", {}, 0)]
    pending: list[str] = []
    entities: list[str] = []

    def flush() -> None:
        if pending:
            stack[-1].pieces.append("".join(pending))
            pending.clear()

    def start(tag: str, attributes: dict[str, str]) -> None:
        flush()
        element = Element(tag, attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack[-1].pieces.append(element)
        stack.append(element)
        limits.within(len(stack), limits.NESTING, "the nesting of elements")

    def end(_: str) -> None:
        flush()
        stack.pop()

    def entity(name: str, _: bool, value: str | None, *rest: object) -> None:
        entities.append(name)
        limits.within(len(entities), limits.XML_ENTITIES, "the number of XML entities")
        if value is None or "&" in value or "%" in value:
            raise InputError(f"the XML entity {quote(name)} refers to a file or to other entities")
        limits.within(len(value), limits.XML_ENTITIES, "the length of an XML entity")
        limits.within(len(text) + len(value) * text.count("&"), limits.UNPACKED_BYTES, "the size with entities")

    def skipped(name: str, _: bool) -> None:
        raise InputError(f"the XML entity {quote(name)} is not defined in this file")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = pending.append, entity
    parser.SkippedEntityHandler = skipped
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        parser.Parse(_cleaned(text, blank_lines).encode(), True)
    except expat.ExpatError as failure:
        cause = expat.ErrorString(failure.code)
        if cause in ("no element found", "unclosed token"):
            cause = "the file is truncated"
        elif any(mark in "".join(text.split("\n")[failure.lineno - 1 : failure.lineno]) for mark in "“”‘’"):
            cause += "; attributes need straight quotes"
        raise InputError(f"malformed XML: {cause}", line=failure.lineno, column=failure.offset + 1) from None
    except InputError as failure:
        raise failure.at(line=parser.CurrentLineNumber) from None
    return stack[0].children[0]


def _cleaned(text: str, blank_lines: int) -> str:
    """The text as expat accepts it, with its line numbers intact."""
    text = text.lstrip()
    if not text.isascii():
        import re

        text = re.sub(r"(?s)<!--.*?-->", lambda comment: UNDECODED.sub("?", comment[0]), text)
        if bad := UNDECODED.search(text):
            raise InputError(NOT_UTF8, line=blank_lines + text.count("\n", 0, bad.start()) + 1)
        text = text.replace("\xa0", " ").replace("\u202f", " ").replace("−", "-")
    cut = text.find("?>") + 2 if text.startswith("<?xml") else 0
    return text[:cut] + "\n" * blank_lines + text[cut:]

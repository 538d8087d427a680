"""Results in files: writing them atomically, resuming from them, and reading an assignment to check."""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from typing import Any

from .formats.source import integer, load_text, source_name
from .hierarchy.arrays import Array
from .hierarchy.errors import InputError, quote, suggest
from .hierarchy.expressions.expr import Variable
from .hierarchy.model import Hierarchy
from .hierarchy.scoring.edits import possible_gain, raised
from .hierarchy.scoring.fingerprint import fingerprint
from .hierarchy.scoring.score import Scale, Scorer, Values
from .result import SCHEMA, Result
from .strategies.lanes.facts import Bound, Fact, Hint, Solution

Path = str | os.PathLike[str]


def write_atomically(path: Path, text: str) -> None:
    target = os.path.realpath(path)
    temporary = f"{target}.{os.getpid()}.tmp"
    try:
        if os.path.exists(target) and not os.path.isfile(target):  # such as /dev/null, which must not be replaced
            temporary = target
        with open(temporary, "w", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
        if temporary != target:
            os.replace(temporary, target)
    except OSError as failure:
        raise InputError(f"cannot write the file: {failure.strerror}", os.fspath(path)) from None
    finally:
        if temporary != target:
            with suppress(OSError):
                os.remove(temporary)


def _seal(identity: str, upper: Any) -> str:
    """Ties an upper bound to the hierarchy that it was proved for: an edit to either breaks it."""
    from hashlib import sha256

    return sha256(f"{identity} {upper}".encode()).hexdigest()


class ResultFile:
    """One line for each instance. The last is rewritten as its search goes on."""

    def __init__(self, path: Path):
        self._path = path
        self._finished = ""
        self._identity: tuple[Hierarchy, str] | None = None

    def write(self, result: Result) -> None:
        document = result.to_json()
        if self._identity is None or self._identity[0] is not result.hierarchy:
            self._identity = result.hierarchy, fingerprint(result.hierarchy)
        document["seal"] = _seal(self._identity[1], document["upper_bound"])
        text = self._finished + json.dumps(document) + "\n"
        write_atomically(self._path, text)
        if result.stop is not None:
            self._finished = text


def _documents(text: str) -> list[dict[str, Any]]:
    documents, place = [], 0
    while text[place:].strip():
        place += len(text[place:]) - len(text[place:].lstrip())
        try:
            document, place = json.JSONDecoder().raw_decode(text, place)
        except json.JSONDecodeError as failure:
            raise InputError(f"not valid JSON: {failure.msg}", None, failure.lineno, failure.colno) from None
        except (RecursionError, ValueError):
            raise InputError("not a JSON result") from None
        if not isinstance(document, dict):
            raise InputError("expected a JSON result, which is an object")
        documents.append(document)
    if not documents:
        raise InputError("the file is empty")
    return documents


def _document_for(hierarchy: Hierarchy, text: str) -> dict[str, Any]:
    documents = _documents(text)
    matches = [d for d in documents if d.get("instance") == hierarchy.name] if documents[1:] else documents
    if not matches:
        raise InputError(f"none of the {len(documents)} results here is for {quote(hierarchy.name)}")
    document = matches[-1]
    if "assignment" not in document and "status" not in document:
        return {"assignment": document}
    if document.get("schema", SCHEMA) != SCHEMA:
        raise InputError(f"this release reads results of schema {SCHEMA}, not {quote(document['schema'])}")
    if not isinstance(document.get("assignment"), dict | None):
        raise InputError("'assignment' must map names to values")
    return document


def _number(variable: Variable, value: Any) -> int | None:
    """A value as the variable's own, or None if it cannot take it."""
    if isinstance(value, str):
        value = (variable.symbols or {}).get(value)
    return int(value) if isinstance(value, int) and value in variable.domain else None


def earlier_values(hierarchy: Hierarchy, assignment: dict[str, Any] | None) -> list[int | None]:
    return [_number(variable, (assignment or {}).get(variable.name)) for variable in hierarchy.variables]


def load_start(hierarchy: Hierarchy, start: Result | Path) -> tuple[dict[str, Any] | None, list[Fact]]:
    """An earlier assignment, and what may be carried over: it is scored again, and may be only a hint now."""
    if isinstance(start, Result):
        assignment, upper = start.assignment, start.upper_bound
        gain = possible_gain(start.hierarchy, hierarchy)
        if gain is None:
            alike = len(hierarchy.constraints) == len(start.hierarchy.constraints)
            trusted = alike and fingerprint(hierarchy) == fingerprint(start.hierarchy)
        else:
            trusted, upper = True, raised(upper, gain, Scale.of(hierarchy))
    else:
        try:
            document = _document_for(hierarchy, load_text(start))
        except InputError as failure:
            raise failure.at(source_name(start)) from None
        assignment, stored = document.get("assignment"), document.get("upper_bound")
        trusted = "seal" in document and document["seal"] == _seal(fingerprint(hierarchy), stored)
        upper = tuple(stored) if trusted and stored is not None else None
    facts: list[Fact] = []
    known = earlier_values(hierarchy, assignment)
    if assignment is not None and known.count(None) < max(1, len(known)):
        values = tuple(v.domain.low if value is None else value for v, value in zip(hierarchy.variables, known))
        score = Scorer(hierarchy).score(values)
        facts.append(Solution(values, score.dos) if score.feasible else Hint(values))
    return assignment, [*facts, Bound(upper)] if trusted else facts


def load_assignment(hierarchy: Hierarchy, source: Path | dict[str, Any]) -> Values:
    """A whole assignment, from a mapping, a JSON result, or the `v` lines of a competition."""
    if isinstance(source, dict):
        return _complete(hierarchy, source)
    try:
        text = load_text(source)
        if text.lstrip()[:1] != "{":
            return _complete(hierarchy, _from_v_lines(hierarchy, text))
        assignment = _document_for(hierarchy, text).get("assignment")
        if assignment is None:
            raise InputError("this result has no assignment")
        return _complete(hierarchy, assignment)
    except InputError as failure:
        raise failure.at(source_name(source)) from None


def _complete(hierarchy: Hierarchy, assignment: dict[str, Any]) -> Values:
    for name in assignment:
        if name not in hierarchy.named:
            raise InputError(f"unknown variable {quote(name)}" + suggest(str(name), hierarchy.named))
    values = []
    for variable, value in zip(hierarchy.variables, earlier_values(hierarchy, assignment)):
        if variable.name not in assignment:
            raise InputError(f"{quote(variable.name)} has no value")
        if value is None:
            raise InputError(f"{quote(variable.name)} cannot be {quote(assignment[variable.name])}")
        values.append(value)
    return tuple(values)


def _from_v_lines(hierarchy: Hierarchy, text: str) -> dict[str, Any]:
    lines = [line.strip() for line in text.splitlines()]
    body = " ".join(line[1:] for line in lines if line[:2].strip() == "v")
    if "<instantiation" in (body or text):
        return _from_instantiation(hierarchy, body or text)
    if not any(line[:2].strip() == "v" for line in lines):
        raise InputError("expected a JSON result, or lines that start with 'v'")
    words, variables = body.split(), hierarchy.variables
    if hierarchy.format == "opb":
        return {word.lstrip("-~"): word[0] not in "-~" for word in words}
    if hierarchy.format in ("cnf", "wcnf", "mcnf"):
        if len(words) != 1 or len(words[0]) != len(variables) or set(words[0]) - {"0", "1"}:
            return {f"x{abs(literal)}": literal > 0 for literal in map(integer, words) if literal}
        words = list(words[0])
    if len(words) != len(variables):
        raise InputError(f"there are {len(words)} values for {len(variables)} variables")
    return {v.name: word if word in (v.symbols or ()) else integer(word) for v, word in zip(variables, words)}


def _from_instantiation(hierarchy: Hierarchy, text: str) -> dict[str, Any]:
    from .formats.xcsp.xcsp3_scope import Scope
    from .formats.xcsp.xml_tree import parse_xml

    found = re.findall(r"(?s)<instantiation.*?</instantiation>", text)
    if not found:
        raise InputError("the <instantiation> is not closed")
    node, scope = parse_xml(found[-1]), Scope(hierarchy)
    values = scope.items(node.one("values").text)
    cells: list[Any] = []
    for word in node.one("list").text.split():
        array = hierarchy.declared.get(word.partition("[")[0])
        cells += scope.cells(word)[0] if isinstance(array, Array) else scope.leaf(word)
    if len(cells) != len(values):  # some solvers skip the cells that have no domain, and some give them a *
        cells = [cell for cell in cells if cell is not None]
    if len(cells) != len(values) or not all(isinstance(cell, Variable | None) for cell in cells):
        raise InputError(f"there are {len(values)} values for {len(cells)} variables")
    return {cell.name: cell.domain.low if v is None else v for cell, v in zip(cells, values) if cell is not None}

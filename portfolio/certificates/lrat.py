"""Checks a refutation in textual LRAT. It imports nothing of ours, so that it shares no mistake with the search.

Each step names the clauses that become unit, in turn, once its own clause is denied. Only the steps that the empty
clause rests on are read, and deletions are passed over, which is sound for steps of this kind.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

Clause = Sequence[int]


class Flaw(ValueError):
    """Why the text proves nothing."""


def _backwards(text: bytes) -> Iterator[bytes]:
    end = len(text)
    while end > 0:
        start = text.rfind(b"\n", 0, end) + 1
        yield text[start:end]
        end = start - 1


def needed_lines(text: bytes) -> list[bytes]:
    """The last step that derives the empty clause, and all that it rests on, in order."""
    lines: list[bytes] = []
    needed: set[bytes] = set()
    for line in _backwards(text):
        number, _, rest = line.partition(b" ")
        if not rest.startswith(b"d") and (number in needed or not lines and rest.startswith(b"0 ")):
            words = rest.split()
            needed.update(words[words.index(b"0") + 1 :] if b"0" in words else ())
            lines.append(line)
    if not lines:
        raise Flaw("it never derives the empty clause")
    return lines[::-1]


def _follows(clause: Clause, hints: Iterable[Clause]) -> bool:
    false = set(clause)
    for hint in hints:
        unit = 0
        for literal in hint:
            if literal not in false:
                if unit and unit != literal:
                    return False
                unit = literal
        if not unit:
            return True
        false.add(-unit)
    return False


def check(formula: Sequence[Clause], lines: Iterable[bytes]) -> None:
    """Raises Flaw unless the steps derive the empty clause from the formula."""
    known = dict(enumerate(formula, 1))
    for line in lines:
        try:
            number, *rest, last = map(int, line.split())
            clause, hints = rest[: rest.index(0)], rest[rest.index(0) + 1 :]
            follows = not last and number not in known and _follows(clause, map(known.__getitem__, hints))
        except (ValueError, KeyError):
            raise Flaw(
                f"the step {line[:20].partition(b' ')[0]!r} is malformed, or names a clause that is not there"
            ) from None
        if not follows:
            raise Flaw(f"step {number} does not follow from the clauses that it names")
        if not clause:
            return
        known[number] = clause
    raise Flaw("it never derives the empty clause")

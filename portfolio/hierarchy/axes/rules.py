"""A rule: the constraints of one call or statement, each with the labels of its place filled in."""

from __future__ import annotations

import re
from itertools import repeat
from math import prod
from typing import Any, NamedTuple

from portfolio.hierarchy.containers import Shaped
from portfolio.hierarchy.errors import InputError, quote, unknown

from .labels import Axis, key_of, text_of

_FIELD = r"\{([^{}:]+)(?::([^{}]{1,40}))?\}"


class Rule(NamedTuple):
    """`number` tells calls with the same label apart. It is 0 for a rule that was given its name."""

    name: str | None
    number: int = 0


def heading(name: str, label: str | None) -> str:
    """A rule's name for people to read. `label` is that of one of its constraints, with the fields filled in."""
    if label == name:
        return name
    return re.sub(r"\{[^{}]+\}", lambda field: field[0] if label and field[0] in label else "…", name)


def formatted(label: Any, form: str | None) -> str:
    if form and re.search(r"\d{4}", form):
        raise InputError(f"the format {quote(form)} is too wide")
    try:
        return format(key_of(label), form) if form else text_of(label)
    except (TypeError, ValueError):
        raise InputError(f"{quote(text_of(label))} cannot be written as {quote(form)}") from None


def labels_for(array: Shaped, template: str | None) -> list[str | None]:
    """For each item in turn: the template, with `{axis}` or `{axis:format}` filled in."""
    named = [axis for axis in array.labels if isinstance(axis, Axis)]
    pieces: list[Any] = re.split(_FIELD, template) if template and named else [template]
    homes: dict[str, tuple[int, int | None]] = {}
    for number, axis in enumerate(array.labels):
        if isinstance(axis, Axis):
            homes |= {axis.name: (number, None)} | {part: (number, n) for n, part in enumerate(axis.parts)}
    columns = []
    for name, form in zip(pieces[1::3], pieces[2::3]):
        if name not in homes:
            raise unknown("axis", name, homes)
        number, part = homes[name]
        columns.append((number, [formatted(v if part is None else v[part], form) for v in array.labels[number] or ()]))
    if not columns:
        return [template] * prod(array.shape)
    spread = []  # each field's text, with what follows it, for each item
    for (number, texts), after in zip(columns, pieces[3::3]):
        run, laps = prod(array.shape[number + 1 :]), prod(array.shape[:number])
        spread.append([each for text in texts for each in [text + after] * run] * laps)
    return list(map("".join, zip(repeat(pieces[0]), *spread)))

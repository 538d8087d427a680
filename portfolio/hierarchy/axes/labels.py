"""An axis with a name, and a label for each of its places."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from portfolio.hierarchy.errors import InputError, quote, suggest


def is_date(label: Any) -> bool:
    return hasattr(label, "toordinal")


def key_of(label: Any) -> Any:
    """Equal for the several types that one label comes in, such as a date and a timestamp at its midnight."""
    if type(label) in (str, int):
        return label
    if isinstance(label, tuple):
        return tuple(map(key_of, label))
    if getattr(getattr(label, "dtype", None), "kind", "") == "M":
        label = label.astype("datetime64[us]").item()
    if is_date(label) and hasattr(label, "hour") and label == label.replace(hour=0, minute=0, second=0, microsecond=0):
        return label.date()
    return (
        label.item() if hasattr(label, "dtype") else getattr(label, "name", label) if isinstance(label, int) else label
    )


def text_of(label: Any) -> str:
    key = key_of(label)
    return ", ".join(map(text_of, key)) if isinstance(key, tuple) else str(key)


class Axis(tuple[Any, ...]):
    """`whole` is the declared axis that this is a part of. A part that was chosen `by_position` lines up so too.

    An axis of pairs, as `Array.at` makes, has the names of their `parts`.
    """

    name: str
    whole: Axis
    by_position = False
    parts: tuple[str, ...] = ()

    @staticmethod
    def of(name: str, labels: Iterable[Any]) -> Axis:
        axis = Axis(labels)
        axis.name, axis.whole = name, axis
        return axis

    @staticmethod
    def declare(name: Any, labels: Iterable[Any]) -> Axis:
        if not isinstance(name, str) or not name:
            raise InputError(f"an axis needs a name, not {quote(name)}")
        axis, seen = Axis.of(name, labels), set()
        for place, label in enumerate(axis):
            if (
                label is None
                or type(label).__name__ in ("NAType", "NaTType")
                or isinstance(label, float)
                and label != label
            ):
                raise InputError(f"the label at place {place} of the axis {quote(name)} is missing")
            if label.__hash__ is None or hasattr(label, "op"):
                raise InputError(f"a label is a text, a number or a date, not {quote(label)}")
            if (text := text_of(label)) in seen:
                raise InputError(f"the label {quote(text)} stands twice on the axis {quote(name)}")
            seen.add(text)
        return axis

    def part(self, places: Iterable[int], by_position: bool = True) -> Axis:
        axis = Axis([self[place] for place in places])
        axis.name, axis.whole, axis.parts = self.name, self.whole, self.parts
        axis.by_position = by_position or self.by_position
        return axis

    @cached_property
    def places(self) -> dict[Any, int]:
        return {key_of(label): place for place, label in enumerate(self)}

    @cached_property
    def texts(self) -> dict[str, int]:
        return {text_of(label): place for place, label in enumerate(self)}

    def place(self, label: Any) -> int:
        """A date may be given as its ISO text."""
        key = key_of(label)
        found = self.places.get(key) if key.__hash__ else None
        if found is None and isinstance(key, str) and self and is_date(self[0]):
            found = self.texts.get(key)
        if found is None:
            text = text_of(label)
            hint = ", which has it as another type" if text in self.texts else suggest(text, self.texts)
            raise InputError(f"{quote(text)} is not on the axis {quote(self.name)}{hint}")
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return Axis.of, (self.name, [key_of(label) for label in self])  # so that a worker needs no pandas

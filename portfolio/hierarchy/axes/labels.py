"""Labels: those of an axis that a model declares, and those that a user's data comes with."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self, TypeAlias

from portfolio.hierarchy.errors import InputError, quote, suggest


def is_date(label: Any) -> bool:
    return hasattr(label, "toordinal")


def key_of(label: Any) -> Any:
    """Equal for the several types that one label comes in, such as a date and a timestamp at its midnight."""
    if type(label) in (str, int):
        return label
    if isinstance(label, tuple):
        return tuple([part if type(part) is str else key_of(part) for part in label])
    if getattr(getattr(label, "dtype", None), "kind", "") == "M":
        label = label.astype("datetime64[us]").item()
    if is_date(label) and hasattr(label, "hour") and label == label.replace(hour=0, minute=0, second=0, microsecond=0):
        return label.date()
    return (
        label.item() if hasattr(label, "dtype") else getattr(label, "name", label) if isinstance(label, int) else label
    )


def text_of(label: Any) -> str:
    if type(label) is str:
        return label
    return ", ".join(map(text_of, label)) if isinstance(label, tuple) else str(key_of(label))


def is_whole(label: Any) -> bool:
    return type(label) is int or type(label) is float and label.is_integer()


class Keys(tuple[Any, ...]):
    """The labels along one side of some data, such as a pandas index. If they are tuples, `parts` names theirs."""

    name = ""
    parts: tuple[str, ...] = ()
    loose = False  # nobody chose these labels, so a number beside them is a position

    @classmethod
    def of(cls, name: str, labels: Iterable[Any], parts: tuple[str, ...] = ()) -> Self:
        keys = cls(labels)
        keys.name, keys.parts = name, parts
        return keys

    def part(self, places: Iterable[int], by_position: bool = True) -> Self:
        return self.of(self.name, [self[place] for place in places], self.parts)

    @cached_property
    def places(self) -> dict[Any, int]:
        return {key_of(label): place for place, label in enumerate(self)}

    @property
    def is_numeric(self) -> bool:
        return bool(self) and all(map(is_whole, self.places))

    def goes_with(self, other: Keys) -> bool:
        """Whether its name says that it is meant for the other's axis."""
        return bool(self.name) and self.name.casefold() == other.name.casefold()

    def facing(self, other: Keys) -> Keys | None:
        """These labels as the others would spell them, or None if they say nothing about the others' order."""
        if self.parts != other.parts and all(self.parts) and sorted(self.parts) == sorted(other.parts):
            order = [self.parts.index(part) for part in other.parts]
            return Keys.of(self.name, [tuple(label[n] for n in order) for label in self], other.parts)
        return self


class DictKeys(Keys):
    """A number that indexes a dict is always a key."""


class RowNumbers(Keys):
    """The index 0, 1, 2, ... that pandas gives to rows without labels."""

    loose = True

    def facing(self, other: Keys) -> Keys | None:
        return self if isinstance(other, Axis) or not self.places.keys().isdisjoint(other.places) else None


Labels: TypeAlias = Keys | None


def keys_for(labels: Sequence[Any]) -> Keys:
    return labels if isinstance(labels, Keys) else Keys(labels)


class Axis(Keys):
    """`whole` is the declared axis that this is a part of. A part that was chosen `by_position` lines up so too.

    The axis of a sparse array has the names of its labels' `parts`, and the index of the table whose `rows` they are.
    """

    whole: Axis
    by_position = False
    rows: Keys | None = None
    siblings: tuple[Axis, ...] = ()  # the other axes of the array that it was declared for
    origin: Any = None  # the column of a table that gave its labels

    @classmethod
    def of(cls, name: str, labels: Iterable[Any], parts: tuple[str, ...] = ()) -> Self:
        axis = super().of(name, labels, parts)
        axis.whole = axis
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

    def part(self, places: Iterable[int], by_position: bool = True) -> Self:
        axis = super().part(places := list(places))
        axis.rows = self.rows and self.rows.part(places)
        axis.whole, axis.by_position = self.whole, by_position or self.by_position
        return axis

    def goes_with(self, other: Keys) -> bool:
        return self.name == other.name

    @cached_property
    def columns(self) -> list[list[Any]]:
        """The keys of each part."""
        return [[key_of(label[number]) for label in self] for number in range(len(self.parts))]

    @cached_property
    def indices(self) -> list[dict[Any, list[int]]]:
        """For each part, the places at which each key stands."""
        found: list[dict[Any, list[int]]] = [{} for _ in self.parts]
        for index, column in zip(found, self.columns):
            for place, key in enumerate(column):
                index.setdefault(key, []).append(place)
        return found

    @cached_property
    def sides(self) -> list[Axis]:
        """Each part as an axis of its own."""
        return [Axis.of(name, index) for name, index in zip(self.parts, self.indices)]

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
        return Axis.of, (self.name, [key_of(label) for label in self], self.parts)  # a worker needs no pandas

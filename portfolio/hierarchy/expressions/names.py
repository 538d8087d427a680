"""Named values. Inside, each is an integer that its hierarchy chose, and no answer may depend on that choice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from portfolio.hierarchy.errors import InputError, quote, unknown

_TELLING_APART = frozenset({"==", "!=", "alldifferent", "allequal", "nvalues"})
_RANKING = frozenset({"<", "<=", ">", ">=", "min", "max"})
_MATCHING = frozenset({"in", "not in", "table", "not table", "regular", "precedence", "list"})


class Symbol(int):
    """A named value, such as "early". `lists` are the declared lists that have it."""

    name: str
    lists: dict[tuple[str, ...], Names]

    def __new__(cls, value: int, name: str) -> Symbol:
        symbol = super().__new__(cls, value)
        symbol.name, symbol.lists = name, {}
        return symbol

    def __reduce__(self) -> tuple[type, tuple[int, str]]:
        return Symbol, (int(self), self.name)


class Names(dict[str, Symbol]):
    """The named values that an expression ranges over: a variable's own list, or a mixture."""

    declared = False
    ordered = True  # false for a set, and for a list that has a name twice
    # The first release wrote some names as their integers. While such a file is read, they are collected here.
    numbers: list[int] | None = None

    @staticmethod
    def declare(symbols: Sequence[Symbol], ordered: bool = True) -> Names:
        key = tuple(symbol.name for symbol in symbols)
        if ordered and symbols and key in symbols[0].lists:
            return symbols[0].lists[key]
        names = Names(zip(key, symbols))
        names.declared, names.ordered = True, ordered and len(names) == len(key)
        for symbol in symbols if names.ordered else ():
            symbol.lists[key] = names
        return names

    def symbol(self, name: str) -> Symbol:
        if name not in self:
            raise unknown("value", name, self)
        return self[name]

    def admit(self, other: object) -> None:
        """Refuse a number that stands where one of these names should."""
        if self.numbers is None or not isinstance(other, int):
            raise InputError(
                f"{quote(other)} is a number, and cannot stand beside named values such as {quote(next(iter(self)))}"
                "; write a name, or use position(...) for a name's place in its list"
            )
        self.numbers.append(other)


def names_of(item: Any) -> Names | None:
    return Names({item.name: item}) if type(item) is Symbol else getattr(item, "symbols", None)


def merged(items: Iterable[Any]) -> Names | None:
    """All the names that some operands range over. It is a declared list if that is the only one among them."""
    parts, last = list[Names](), None
    for names in map(names_of, items):
        if names is not last and names:
            parts.append(last := names)
    parts = list({id(names): names for names in parts}.values()) if parts[1:] else parts
    if len(parts) <= 1:
        return parts[0] if parts else None
    union = Names({name: symbol for names in parts for name, symbol in names.items()})
    own = [names for names in parts if names.declared]
    union.numbers = own[0].numbers if own else None
    return own[0] if len(own) == 1 and len(own[0]) == len(union) else union


def names_from(op: str, args: tuple[Any, ...]) -> Names | None:
    """The names that an operator's value ranges over. An operator that would take a name for a number is refused."""
    if op in _MATCHING:
        return None
    picks = op in ("if", "element")
    alike = args[1:] if picks else args
    names = merged(alike)
    if names is None:
        return None
    if not picks and op not in _TELLING_APART and op not in _RANKING:
        raise no_number(next(arg for arg in args if names_of(arg)))
    for arg in alike:
        if not names_of(arg):
            names.admit(arg)
    return names if picks or op in ("min", "max") else None


def no_number(item: Any) -> InputError:
    what = f"{quote(item.name)} is a named value" if type(item) is Symbol else f"{quote(item)} has named values"
    return InputError(
        f"{what}, and names are not numbers: compare it with a name, look a number up as in hours[shift], "
        "or use position(...) for its place in its list"
    )


def _lists_with(used: Names) -> list[Names]:
    if used.declared:
        return [used]
    return [names for names in next(iter(used.values())).lists.values() if used.keys() <= names.keys()]


def _unclear(used: Names, what: str) -> InputError:
    shown = ", ".join(map(quote, list(used)[:4])) + ", ..." * (len(used) > 4)
    if not used.ordered:
        return InputError(f"{shown} have no {what}: declare them as a list that has each name once")
    return InputError(f"no one list gives the {what} of {shown}: the variables have them in different lists")


def ranking(items: Sequence[Any]) -> list[Symbol]:
    """The names of some operands, from first to last. All lists that have a say must agree."""
    used = merged(items) or Names()
    own = [names for names in map(names_of, items) if names and names.declared]
    whole = [names for names in own if len(names) == len(used)] or _lists_with(used)
    order = [name for name in whole[0] if name in used] if whole else []
    for names in {id(names): names for names in (*own, *whole)}.values():
        if not names.ordered or [name for name in names if name in used] != [name for name in order if name in names]:
            raise _unclear(used if names.ordered else names, "order")
    if not order:
        raise _unclear(used, "order")
    return [used[name] for name in order]


def places(used: Names, size: int | None = None) -> dict[int, int]:
    """Each name's position in its own list. `size` is that of the data which it indexes."""
    lists = _lists_with(used) if used.ordered else []
    lists = [names for names in lists if len(names) == size] or lists
    found = [{int(s): place for place, s in enumerate(names.values()) if s.name in used} for names in lists]
    if not found or any(other != found[0] for other in found):
        raise _unclear(used, "position")
    if size and size > len(lists[0]) and any(symbol != place for symbol, place in found[0].items()):
        raise InputError(
            f"there are {size} items for the {len(lists[0])} names {quote(', '.join(lists[0]))}; "
            "a name's index is its position in its own list, so give one item for each"
        )
    return found[0]

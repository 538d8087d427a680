"""Which side of some data goes with which axis, and which label with which."""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.hierarchy.containers import Shaped
from portfolio.hierarchy.errors import InputError, quote

from .labels import Axis, Keys, key_of, keys_for, text_of


def _are_parts(own: Keys, axis: Keys) -> bool:
    """Whether they are two parts of one axis, such as today and tomorrow, which go by position."""
    if not isinstance(own, Axis) or not isinstance(axis, Axis) or len(own) != len(axis):
        return False
    if own.whole is not axis.whole and own.whole.places.keys() != axis.whole.places.keys():
        return False
    if own.places.keys() != axis.places.keys():
        return True
    return (own.by_position or axis.by_position) and (own.whole is axis.whole or own.whole.places == axis.whole.places)


def goes_by_row(own: Keys, axis: Keys, what: str) -> bool:
    """Whether some data is another column of the table that a sparse array's keys came from."""
    rows = axis.rows if isinstance(axis, Axis) else None
    if not isinstance(axis, Axis) or not rows or own.parts or own.name.casefold() in map(str.casefold, axis.parts):
        return False
    if not rows.places.keys() <= own.places.keys():
        return False
    rivals = [name for name, index in zip(axis.parts, axis.indices) if index.keys() <= own.places.keys()]
    whole = axis.whole.rows or rows
    same = own.places.keys() in (rows.places.keys(), whole.places.keys())
    if not same or any(len(axis.whole.indices[axis.parts.index(name)]) == len(own) for name in rivals):
        raise InputError(
            f"{what} could go by the rows of the keys or by one of {', '.join(axis.parts)}; give it an index with "
            "that name, as with set_index or rename_axis, or take it from the very rows that the keys came from"
        )
    return True


def _spelt_alike(have: Keys, wanted: Keys) -> tuple[Keys, Keys] | None:
    own = have.facing(wanted)
    theirs = None if own is None else wanted.facing(own)
    return None if own is None or theirs is None else (own, theirs)


def lined_up(have: Sequence[object], wanted: Sequence[object], what: str, subset: bool = False) -> Sequence[int]:
    """Where each of the wanted labels stands among those that some data has.

    The data may have no others, unless they are on the whole axis, or the wanted ones are known to be a `subset`.
    Where the labels say nothing of each other, it is the data's own order, and the caller compares the lengths.
    """
    have, wanted = keys_for(have), keys_for(wanted)
    if goes_by_row(have, wanted, what):
        return lined_up(Keys(have), Keys(getattr(wanted, "rows", ())), what, subset=True)
    if have is wanted or _are_parts(have, wanted) or not (pair := _spelt_alike(have, wanted)):
        return range(len(have))
    own, theirs = pair
    keys = list(map(key_of, theirs))
    if len(own) == len(keys) and list(map(key_of, own)) == keys:
        return range(len(own))
    axis = f" of the axis {quote(theirs.name)}" if isinstance(theirs, Axis) else ""
    for side in (own,) if axis else (own, theirs):
        for place, label in enumerate(side) if len(side.places) < len(side) else ():
            if side.places[key_of(label)] != place:
                raise InputError(f"{what} cannot be lined up, because the label {quote(text_of(label))} stands twice")
    known = getattr(theirs, "whole", theirs).places
    stray = "" if subset else next((quote(text_of(key)) for key in own.places if key not in known), "")
    advice = "; labelled data lines up by label, so give the same labels, or a plain list"
    for key in keys:
        if key not in own.places:
            hint = "; it is numbered, so give it labels, as with set_index" if own.loose or theirs.loose else ""
            hint = hint or f", which has {stray}" * bool(stray) + advice
            raise InputError(f"the label {quote(text_of(key))}{axis} is missing from {what}{hint}")
    if stray:
        where = f"on the axis {quote(theirs.name)}" if axis else "among the others"
        raise InputError(f"the label {stray} stands in {what}, but not {where}{advice}")
    return [own.places[key] for key in keys]


def check_name(own: Keys, axis: Keys, what: str) -> None:
    """Data that is named after one axis of an array must not go along another, though the labels be the same."""
    siblings = axis.whole.siblings if isinstance(axis, Axis) and not isinstance(own, Axis) else ()
    for other in siblings if not own.goes_with(axis) else ():
        if own.goes_with(other):
            raise InputError(f"{what} is along the axis {quote(other.name)}, and cannot go along {quote(axis.name)}")


def _shared(own: Keys, axis: Keys | None) -> tuple[bool, int]:
    """Whether the data has all of an axis's labels, and how many."""
    pair = _spelt_alike(own, axis) if axis else None
    common = len(pair[0].places.keys() & pair[1].places.keys()) if pair else 0
    return pair is not None and common == len(pair[1].places), common


def _fits(own: Keys, axis: Keys | None, subsets: bool) -> bool:
    if not axis or not _shared(own, axis)[0]:
        return False
    return subsets or (own.facing(axis) or own).places.keys() <= getattr(axis, "whole", axis).places.keys()


def partners(base: Shaped, data: Shaped, what: str, subsets: bool = False) -> list[int | None]:
    """For each side of the data, the base's axis that it goes with, if any."""
    found: list[int | None] = [None] * len(data.shape)
    labelled = [(number, own) for number, own in enumerate(data.labels) if own]

    def free(own: Keys | None) -> list[int]:
        named = isinstance(own, Axis)
        return [p for p, axis in enumerate(base.labels) if p not in found and not (named and isinstance(axis, Axis))]

    named = {
        n: [p for p, axis in enumerate(base.labels) if axis and own.goes_with(axis) or _is_its_source(axis, own)]
        for n, own in labelled
    }
    for number, own in labelled:
        places = [p for p in named[number] if p not in found]
        exact = [p for p in places if getattr(base.labels[p], "name", "") == own.name]
        if len(exact or places) == 1:
            found[number] = (exact or places)[0]
    if len(base.shape) > 1:
        for settle_ties in (False, False, True):
            fits = {
                n: [p for p in free(own) if _fits(own, base.labels[p], subsets)]
                for n, own in labelled
                if found[n] is None
            }
            for number, places in fits.items():
                rivals = [n for n in fits if fits[n] == places]
                if len(places) == 1 and places[0] not in found or settle_ties and len(rivals) == len(places):
                    found[number] = places[rivals.index(number) % len(places)]  # a square table: rows, then columns
                elif settle_ties and len(places) > 1 and (subsets or Axis in map(type, base.labels)):
                    raise _unclear(what, [base.labels[p] or Keys() for p in places])
    for number, side in reversed(list(enumerate(data.labels))):
        rightwards, places = number + len(base.shape) - len(data.shape), free(side)
        if found[number] is None and places:
            shared = {p: _shared(side, base.labels[p]) if side else (False, 0) for p in places}
            best = max(places, key=lambda p: (shared[p], p == rightwards, p))  # noqa: B023
            hopeful = any(_shared(own, base.labels[best])[0] for n, own in labelled if n < number and found[n] is None)
            if shared[best][0] or not hopeful and (shared[best][1] or best == rightwards or not isinstance(side, Axis)):
                found[number] = best
    for number, own in labelled:
        if (place := found[number]) is not None and (axis := base.labels[place]):
            check_name(own, axis, what)
    return found


def _is_its_source(axis: Keys | None, own: Keys) -> bool:
    return axis is not None and not isinstance(axis, Axis) and isinstance(own, Axis) and axis.goes_with(own)


def _unclear(what: str, axes: list[Keys]) -> InputError:
    first, second = (axis.name or "?" for axis in axes[:2])
    return InputError(
        f"the labels of {what} fit both the axis {quote(first)} and the axis {quote(second)}; name its index after "
        f'one, as in series.rename_axis("{first}") or, in .hier, along(column, "{first}")'
    )

"""A term's values for many values of its operands at once, as NumPy arrays. Tables and matrices are made so."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from .graph import Terms

_PAIRWISE: dict[str, Any] = {
    "and": np.minimum,
    "xor": np.not_equal,
    "max": np.maximum,
    "mul": np.multiply,
    "div": lambda a, b: a // np.where(b == 0, 1, b),
    "mod": lambda a, b: a % np.where(b == 0, 1, b),
}
OPERATORS = frozenset({"eq", "ge", "lin", "linear", "map", "pick", *_PAIRWISE})


def column_of(terms: Terms, term: int, parts: Sequence[Any], kind: type) -> Any:
    """Of a signed term, from arrays of one `kind` for its operands. A constant may have no dimension."""
    op, args, data = terms.nodes[abs(term)]
    if op in ("lin", "linear"):
        total = sum([factor * part for factor, part in zip(data[0], parts)])
        found = total + data[1] if op == "lin" else (total >= data[1]) & (data[2] is None or total <= data[2])
    elif op in ("eq", "ge"):
        found = parts[0] == data if op == "eq" else parts[0] >= data
    elif op == "map":
        places = np.searchsorted(np.array(terms.values(args[0]), kind), parts[0])
        found = np.array(data, kind)[np.minimum(places, len(data) - 1)]
    elif op == "pick":
        found = sum([test * result for test, result in zip(parts, parts[len(parts) // 2 :])])
    else:
        found = reduce(_PAIRWISE[op], parts)
    found = np.asarray(found, kind)
    return found if term > 0 else 1 - found

"""XCSP3's constraints: one function for each element, and a table of the children that it may have."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from portfolio.formats.source import integer
from portfolio.hierarchy import constraints as c
from portfolio.hierarchy import resources, scheduling
from portfolio.hierarchy.errors import InputError, quote, unknown
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable, compare, connect, constant
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.names import merged

from .terms import RELATIONS, member, truth
from .xcsp3_scope import HYBRID, Scope, tuples
from .xml_tree import Element

_CASES = {"increasing": "le", "strictlyIncreasing": "lt", "decreasing": "ge", "strictlyDecreasing": "gt"}


def _main(s: Scope, node: Element) -> list[Operand]:
    """The terms of <list>, whose tags may be left out when it stands alone."""
    return s.terms(node.one("list") if node.children else node.text)


def _optional(s: Scope, node: Element, tag: str) -> list[Operand]:
    child = node.find(tag)
    return s.terms(child) if child else []


def _condition(s: Scope, node: Element) -> Callable[[Operand], Operand]:
    return s.condition(node.one("condition").text)


def _start(node: Element | None, attribute: str = "startIndex") -> int:
    return integer(node.attributes.get(attribute, "0").strip()) if node else 0


def _shifted(term: Operand, start: int) -> Any:
    return c.total(term, -start) if start else term


def _flag(node: Element | None, attribute: str, default: bool = False) -> bool:
    word = node.attributes.get(attribute) if node else None
    if word not in (None, "true", "false"):
        raise InputError(f"{attribute} is true or false, not {quote(word)}")
    return default if word is None else word == "true"


def _operator(node: Element) -> str:
    word = _CASES.get(node.attributes.get("case", "")) or node.one("operator").text
    if word not in RELATIONS:
        raise unknown("operator", word, RELATIONS)
    return RELATIONS[word]


def _values_of(s: Scope, terms: list[Operand]) -> list[int]:
    if names := merged(terms):
        return list(names.values())
    domain = Domain([r for t in terms for r in (t.domain.ranges if isinstance(t, Variable) else [interval(t)])])
    s.allowance.spend(domain.size * len(terms))
    return list(domain)


def _extension(s: Scope, node: Element) -> Any:
    if node.attributes.get("type", "").startswith(("hybrid", "smart")):
        raise InputError(HYBRID, line=node.line)
    terms, allowed = s.terms(node.one("list")), node.find("conflicts") is None
    rows = node.one("supports" if allowed else "conflicts")
    if len(node.children) > 2:
        raise InputError("<extension> has either <supports> or <conflicts>")
    if len(terms) == 1 and not rows.text.startswith("("):
        items = s.items(rows.text)
        if any(item is None for item in items):
            return allowed
        ranges = [
            i.ranges if isinstance(i, Domain) else [(i if isinstance(i, int) else constant(i, "a value"),) * 2]
            for i in items
        ]
        return member(terms[0], Domain([pair for pairs in ranges for pair in pairs]), allowed)
    return c.table(terms, s.table(rows, len(terms)), allowed)


def _transitions(s: Scope, node: Element) -> list[tuple[str, Operand, str]]:
    triples = tuples(node.one("transitions").text)
    if any(len(triple) != 3 for triple in triples):
        raise InputError("a transition is (state,value,state)")
    values = {word: s.terms(word.strip("{}").replace(",", " ")) for word in {triple[1] for triple in triples}}
    return [(source, value, target) for source, word, target in triples for value in values[word]]


def _alldifferent(s: Scope, node: Element) -> Any:
    matrix, exempt = node.find("matrix"), node.find("except")
    if len(node.all("list")) > 1:
        rows = [s.terms(" ".join(row)) for row in tuples(exempt.text)] if exempt else []
        return c.alldifferent_lists([s.terms(child) for child in node.all("list")], rows)
    lines = s.matrix(matrix) if matrix else [_main(s, node)]
    lines += [list(column) for column in zip(*lines)] if matrix else []
    parts = [c.alldifferent(line, excepting=_optional(s, node, "except")) for line in lines]
    return c.all_of(parts) if matrix else parts[0]


def _allequal(s: Scope, node: Element) -> Any:
    if len(node.all("list")) > 1 and not node.find("except"):
        rows = [s.terms(child) for child in node.all("list")]
        return c.all_of(c.instantiation(rows[0], row) for row in rows[1:])
    exempt = _optional(s, node, "except")
    return compare("<=", c.nvalues(_main(s, node), excepting=exempt), 1) if exempt else c.allequal(_main(s, node))


def _ordered(s: Scope, node: Element) -> Any:
    if len(node.all("list")) > 1 or node.find("matrix"):
        return _lex(s, node)
    terms, gaps = _main(s, node), _optional(s, node, "lengths")
    return c.ordered(terms, _operator(node), (gaps * (len(terms) - 1) if len(gaps) == 1 else gaps) or None)


def _lex(s: Scope, node: Element) -> Any:
    matrix = node.find("matrix")
    if not matrix:
        return c.lex([s.terms(child) for child in node.children if child.tag in ("list", "limit")], _operator(node))
    rows = s.matrix(matrix)
    return c.all_of(c.lex(rows, _operator(node)), c.lex(zip(*rows), _operator(node)))


def _precedence(s: Scope, node: Element) -> Any:
    terms, values = _main(s, node), node.find("values")
    return c.precedence(terms, s.terms(values) if values else _values_of(s, terms), _flag(values, "covered"))


def _sum(s: Scope, node: Element) -> Any:
    terms, coefficients = _main(s, node), node.find("coeffs")
    return _condition(s, node)(c.dot(s.terms(coefficients), terms) if coefficients else c.total(terms))


def _cardinality(s: Scope, node: Element) -> Any:
    occurs = [(i.low, i.high) if isinstance(i, Domain) and i else i for i in s.items(node.one("occurs").text)]
    values = node.one("values")
    return c.cardinality(_main(s, node), s.terms(values), occurs, _flag(values, "closed"))


def _position(hits: list[Operand], index: Operand, rank: str) -> Any:
    """The index points at a hit: any, the first or the last."""
    if rank not in ("any", "first", "last"):
        raise unknown("rank", rank, ("any", "first", "last"))
    op = "<=" if rank == "first" else ">="
    ranked = [c.implies(hit, compare(op, index, i)) for i, hit in enumerate(hits) if rank != "any"]
    return c.all_of(compare("==", c.element(hits, index), 1), ranked)


def _extremum(s: Scope, node: Element) -> Any:
    terms, index, start = _main(s, node), node.find("index"), _start(node.find("list"))
    best = (c.minimum if node.tag.startswith("min") else c.maximum)(terms)
    hits = [compare("==", term, best) for term in terms]
    if node.tag.endswith("Arg"):
        holds, rank = _condition(s, node), node.attributes.get("rank", "any")
        return c.any_of(c.all_of(_position(hits, i, rank), holds(i + start)) for i in range(len(terms)))
    if not index:
        return _condition(s, node)(best)
    pointed = _position(hits, _shifted(s.term(index), start), index.attributes.get("rank", "any"))
    return c.all_of(pointed, [_condition(s, node)(best)] if node.find("condition") else [])


def _element(s: Scope, node: Element) -> Any:
    value, index, matrix = node.find("value"), node.find("index"), node.find("matrix")
    holds = s.condition(f"(eq,{value.text})") if value else _condition(s, node)
    if matrix:
        indices = s.terms(node.one("index"))
        if len(indices) != 2:
            raise InputError("an element of a matrix has two indices")
        row, column = (_shifted(i, _start(matrix, a)) for i, a in zip(indices, ("startRowIndex", "startColIndex")))
        return holds(c.element([c.element(line, column) for line in s.matrix(matrix)], row))
    terms = _main(s, node)
    if not index:
        return c.any_of([holds(term) for term in terms])
    place, rank = _shifted(s.term(index), _start(node.one("list"))), index.attributes.get("rank", "any")
    return holds(c.element(terms, place)) if rank == "any" else _position([holds(t) for t in terms], place, rank)


def _channel(s: Scope, node: Element) -> Any:
    lists, value = node.all("list"), node.find("value")
    if len(lists) == 2 and not value:  # each list's values are positions in the other
        first, second = ([_shifted(t, _start(lists[1 - k])) for t in s.terms(lists[k])] for k in (0, 1))
        return resources.channel(first, second)
    terms, start = _main(s, node), _start(node.find("list"))
    if not value:
        return resources.channel([_shifted(term, start) for term in terms])
    place = _shifted(s.term(value), start)
    links = [compare("==", compare("==", t, 1), compare("==", place, i)) for i, t in enumerate(terms)]
    return c.all_of(links, member(place, Domain.span(0, len(terms) - 1)))


def _nooverlap(s: Scope, node: Element) -> Any:
    origins, lengths = (
        s.matrix(child) if child.text.startswith("(") else s.terms(child)
        for child in (node.one("origins"), node.one("lengths"))
    )
    return scheduling.nooverlap(origins, lengths, _flag(node, "zeroIgnored", True))


def _cumulative(s: Scope, node: Element) -> Any:
    starts, durations, demands = (s.terms(node.one(tag)) for tag in ("origins", "lengths", "heights"))
    op, limit = s.split_condition(node.one("condition").text)
    if op not in ("le", "lt"):
        raise InputError(f"<cumulative> with the condition {quote(op)} is not supported")
    result = scheduling.cumulative(starts, durations, demands, _shifted(s.term(limit), int(op == "lt")))
    if not node.find("ends"):
        return result
    return c.all_of(result, c.instantiation(map(c.total, starts, durations), s.terms(node.one("ends"))))


def _binpacking(s: Scope, node: Element) -> Any:
    bins, sizes = _main(s, node), s.terms(node.one("sizes"))
    if node.find("limits"):
        return resources.binpacking(bins, sizes, s.terms(node.one("limits")))
    if node.find("condition"):  # it holds for the bins that are used
        holds = _condition(s, node)
        empty_is_fine = isinstance(holds(0), int) and holds(0)
        return c.all_of(
            c.any_of(
                holds(resources.bin_load(bins, sizes, b)), [] if empty_is_fine else compare("==", c.count(bins, b), 0)
            )
            for b in _values_of(s, bins)
        )
    conditions = node.find("conditions")
    tests: list[Callable[[Operand], Operand]]
    if conditions:
        tests = [s.condition(f"({','.join(cells)})") for cells in tuples(conditions.text)]
    else:
        tests = [lambda term, load=load: compare("==", term, load) for load in s.terms(node.one("loads"))]  # type: ignore[misc]
    # Where the bins' numbers are not stated, the first condition is about the least one that an item can take.
    least = min((interval(item)[0] for item in bins), default=0)
    from_one = least > 0 and max(interval(item)[1] for item in bins) >= len(tests)
    start = _start(conditions) if conditions and "startIndex" in conditions.attributes else least * from_one
    inside = [member(item, Domain.span(start, start + len(tests) - 1)) for item in bins]
    return c.all_of(inside, [test(resources.bin_load(bins, sizes, start + b)) for b, test in enumerate(tests)])


def _knapsack(s: Scope, node: Element) -> Any:
    texts = [child.text for child in node.children if child.tag in ("limit", "condition")]
    if len(texts) != 2:
        raise InputError("<knapsack> needs a condition on the weight and one on the profit")
    terms, tests = _main(s, node), [s.condition(text if text[:1] == "(" else f"(le,{text})") for text in texts]
    return c.all_of(test(c.dot(s.terms(node.one(tag)), terms)) for test, tag in zip(tests, ("weights", "profits")))


def _circuit(s: Scope, node: Element) -> Any:
    terms, size = [_shifted(term, _start(node.find("list"))) for term in _main(s, node)], node.find("size")
    if not size:
        return resources.circuit(terms)
    visited = c.total([compare("!=", term, i) for i, term in enumerate(terms)])
    return c.all_of(resources.circuit(terms), compare("==", visited, s.term(size)))


def _flow(s: Scope, node: Element) -> Any:
    terms, balances = _main(s, node), s.terms(node.one("balance"))
    arcs = [[integer(end) for end in arc] for arc in tuples(node.one("arcs").text)]
    ends = [end for arc in arcs for end in arc]
    first = min(ends) if max(ends, default=-1) >= len(balances) else 0
    result = resources.flow(terms, [[end - first for end in arc] for arc in arcs], balances)
    if not node.find("weights") and not node.find("condition"):
        return result
    return c.all_of(result, _condition(s, node)(c.dot(s.terms(node.one("weights")), terms)))


def _instantiation(s: Scope, node: Element) -> Any:
    terms, values = _main(s, node), s.items(node.one("values").text)
    if len(terms) != len(values):
        raise InputError(f"there are {len(terms)} variables, but {len(values)} values")
    return c.instantiation(*[[pair[k] for pair in zip(terms, values) if pair[1] is not None] for k in (0, 1)])


def _logic(s: Scope, node: Element) -> Any:
    parts = [constraint(s, child) for child in node.children]
    if node.tag in ("and", "or", "xor"):
        return connect(node.tag, parts)
    if node.tag == "iff":
        return c.all_of([compare("==", parts[0], part) for part in parts[1:]])
    if len(parts) != {"not": 1, "ifThen": 2, "ifThenElse": 3}[node.tag]:
        raise InputError(f"<{node.tag}> cannot hold {len(parts)} constraints")
    if node.tag == "ifThenElse":
        return c.all_of(c.implies(parts[0], parts[1]), c.any_of(parts[0], parts[2]))
    return connect("not" if node.tag == "not" else "implies", parts)


def placeholders(node: Element) -> int:
    """How many numbered arguments a template takes."""
    own = [int(number) + 1 for number in re.findall(r"%([0-9]{1,9})", node.text)]
    return max([0, *own, *[placeholders(child) for child in node.children]])


_READERS: dict[str, tuple[str | None, Callable[[Scope, Element], Any]]] = {
    "intension": ("function", lambda s, n: truth(s.term(n.one("function") if n.children else n))),
    "extension": ("list supports conflicts", _extension),
    "regular": (
        "list transitions start final",
        lambda s, n: c.regular(_main(s, n), _transitions(s, n), n.one("start").text, n.one("final").text.split()),
    ),
    "mdd": ("list transitions", lambda s, n: c.mdd(_main(s, n), _transitions(s, n))),
    "allDifferent": ("list matrix except", _alldifferent),
    "allEqual": ("list except", _allequal),
    "ordered": ("list lengths operator matrix", _ordered),
    "lex": ("list matrix limit operator", _lex),
    "precedence": ("list values", _precedence),
    "sum": ("list coeffs condition", _sum),
    "count": ("list values condition", lambda s, n: _condition(s, n)(c.count(_main(s, n), s.terms(n.one("values"))))),
    "nValues": (
        "list except condition",
        lambda s, n: _condition(s, n)(c.nvalues(_main(s, n), excepting=_optional(s, n, "except"))),
    ),
    "cardinality": ("list values occurs", _cardinality),
    **dict.fromkeys(("minimum", "maximum"), ("list index condition", _extremum)),
    **dict.fromkeys(("minimumArg", "maximumArg"), ("list condition", _extremum)),
    "element": ("list matrix index value condition", _element),
    "channel": ("list value", _channel),
    "noOverlap": ("origins lengths", _nooverlap),
    "cumulative": ("origins lengths ends heights condition", _cumulative),
    "binPacking": ("list sizes condition conditions limits loads", _binpacking),
    "knapsack": ("list weights profits limit condition", _knapsack),
    "circuit": ("list size", _circuit),
    "flow": ("list balance arcs weights condition", _flow),
    "instantiation": ("list values", _instantiation),
    "clause": ("list", lambda s, n: c.any_of(map(truth, _main(s, n)))),
    **dict.fromkeys(("and", "or", "xor", "iff", "not", "ifThen", "ifThenElse"), (None, _logic)),
}
_PLAIN = frozenset({"id", "class", "note", "as", "case", "rank", "zeroIgnored"})
_REIFIERS: dict[str, Callable[[Operand, Operand], Any]] = {
    "reifiedBy": lambda flag, expr: compare("==", flag, expr),
    "hreifiedFrom": c.implies,
    "hreifiedTo": lambda flag, expr: c.implies(expr, flag),
}


def constraint(s: Scope, node: Element) -> Operand:
    """The condition that one constraint element states."""
    if node.tag not in _READERS:
        raise InputError(f"the constraint <{node.tag}> is not supported", line=node.line)
    children, reader = _READERS[node.tag]
    if children is not None:
        node.allow(*children.split())
    if node.children and node.text:
        raise InputError(f"unexpected text {quote(node.text)} in <{node.tag}>", line=node.line)
    expr: Expr | int = reader(s, node)
    for name, value in node.attributes.items():
        if name in _REIFIERS:
            expr = _REIFIERS[name](truth(s.term(value)), expr)
        elif name not in _PLAIN and (name, value) not in (("type", "hard"), ("type", "solution"), ("type", "optimum")):
            raise InputError(f"<{node.tag} {name}={quote(value)}> is not supported", line=node.line)
    return expr

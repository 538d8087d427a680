"""What a machine or a capacity implies about sums: all its work must fit between its first start and its last end.

Conditions on pairs of tasks take exponential time to find that out. Where an objective is bound to come after every
task, as a makespan is, the work is a limit on the objective itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .decompositions import thirds
from .graph import TRUE, Form, Terms, combine
from .machines import precedence_of

_FINISHES = 4  # objectives that are tried
_VISITS = 20  # for each precedence, on average


def _works(terms: Terms, structure: int) -> tuple[list[tuple[int, Form, int]], int]:
    """Each task's start, duration and least demand, and the most capacity. No task if any could give some back."""
    op, args, _ = terms.nodes[structure]
    if op == "nooverlap":
        tasks, capacity = [(s, terms.form(d), 1) for s, d in zip(args, args[len(args) // 2 :])], 1
    else:
        triples, capacity = zip(*thirds(args)), terms.bounds[args[-1]][1]
        tasks = [(s, combine((1, terms.form(e)), (-1, terms.form(s))), terms.bounds[d][0]) for s, e, d in triples]
    sound = capacity > 0 and all(demand >= 0 for _, _, demand in tasks)
    return [task for task in tasks if sound and task[2] and terms.span(task[1])[1] > 0], capacity


def _distances(terms: Terms, finish: int, leads: dict[int, list[tuple[int, int]]]) -> dict[int, int]:
    """For each term that is known to lie before another, by at least how much."""
    found, waiting = {finish: 0}, [finish]
    for term in waiting:
        op, args, data = terms.nodes[term]
        steps = [(arg, 0) for arg in args] if op == "max" else []
        if op == "lin" and data[0] == (1,) and args[0] in terms.bounds:
            steps = [(args[0], data[1])]
        for earlier, gap in steps + leads.get(term, []):
            if earlier not in found or found[earlier] < found[term] + gap:
                found[earlier] = found[term] + gap
                waiting.append(earlier)
        if len(waiting) > _VISITS * len(found):
            break
    return found


def energy_limits(
    terms: Terms, structures: Sequence[int], required: Sequence[int], finishes: Iterable[int]
) -> list[int]:
    """Terms that hold in every solution, for some required machines and cumulatives."""
    leads: dict[int, list[tuple[int, int]]] = {}
    for term in required:
        if order := precedence_of(terms, term):
            leads.setdefault(order[2], []).append(order[:2])
    distances = {finish: _distances(terms, finish, leads) for finish in list(finishes)[:_FINISHES]}
    limits = []
    for structure in structures:
        tasks, capacity = _works(terms, structure)
        if not tasks:
            continue
        work = combine(*[(demand, duration) for _, duration, demand in tasks])
        first = min([terms.bounds[start][0] for start, _, _ in tasks])
        last = max([terms.bounds[start][1] + terms.span(duration)[1] for start, duration, _ in tasks])
        limits.append(terms.linear(work, None, capacity * (last - first)))
        for finish, before in distances.items():
            if all(start in before for start, _, _ in tasks):
                tail = min([before[start] - terms.span(duration)[1] for start, duration, _ in tasks])
                room = combine((capacity, ({finish: 1}, -first - tail)), (-1, work))
                limits.append(terms.linear(room, 0, None))
    return [limit for limit in limits if limit != TRUE]

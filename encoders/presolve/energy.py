"""What a machine or a capacity implies about sums: all its work must fit between its first start and its last end.

Conditions on pairs of tasks take exponential time to find that out. Where an objective is bound to come after every
task, as a makespan is, the work is a limit on the objective itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from portfolio.encoders.terms.decompositions import thirds
from portfolio.encoders.terms.graph import TRUE, Form, Terms, combine
from portfolio.encoders.terms.readings import implications, surplus
from portfolio.encoders.terms.tasks import run_of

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
        if op == "lin" and len(args) <= 2:  # a start and a length
            least = terms.span(terms.form(term))[0]
            starts = [arg for arg, c in zip(args, data[0]) if c == 1 and arg in terms.bounds]
            steps = [(start, least - terms.bounds[start][0]) for start in starts]
            steps += [(terms.number((dict(zip(args, data[0])), 0)), data[1])] if data[1] and args else []
        for earlier, gap in steps + leads.get(term, []):
            if earlier not in found or found[earlier] < found[term] + gap:
                found[earlier] = found[term] + gap
                waiting.append(earlier)
        if len(waiting) > _VISITS * len(found):
            break
    return found


def _sum_before(terms: Terms, term: int) -> tuple[int, int, int] | None:
    """A signed term as `(a + b) + gap <= second`: a task of any length ends before another starts."""
    parts, constant = surplus(terms, term) or ({}, 0)
    later = [arg for arg, c in parts.items() if c > 0]
    if len(parts) != 3 or len(later) != 1 or parts.pop(later[0]) != 1 or later[0] not in terms.bounds:
        return None
    return terms.number(({arg: -c for arg, c in parts.items()}, 0)), -constant, later[0]


def _tail(terms: Terms, start: int, duration: Form, before: dict[int, int], facts: dict[int, list[int]]) -> int | None:
    """The least time from a task's end to the finish. An option that is present starts and ends with its step."""
    if start in before:
        return before[start] - terms.span(duration)[1]
    run = run_of(terms, start, terms.number(duration))
    steps, lengths, (least, most) = [], list[Form](), terms.bounds[run.length]
    for fact in facts.get(run.present, ()):
        op, args, data = terms.nodes[abs(fact)]
        if op == "linear" and fact > 0 and data == ((1, -1), 0, 0) and start in args and sum(args) - start in before:
            steps.append(sum(args) - start)
        elif op == "eq" and fact > 0 and data == least == most:
            lengths.append(terms.form(args[0]))
        elif op == "bool" and (data.high if fact > 0 else data.low) == least == most:  # one of just two values
            lengths.append(({abs(fact): data.high - data.low}, data.low))
    tails = [before[step] - most for step in steps]
    for parts, constant in [combine((1, terms.form(step)), (1, length)) for step in steps for length in lengths]:
        tails += [before[end] - constant] if (end := terms.number((parts, 0))) in before else []
    return max(tails, default=None)


def energy_limits(
    terms: Terms, structures: Sequence[int], required: Sequence[int], finishes: Iterable[int]
) -> list[int]:
    """Terms that hold in every solution, for some required machines and cumulatives."""
    leads: dict[int, list[tuple[int, int]]] = {}
    facts: dict[int, list[int]] = {}  # what each condition implies
    for term in required:
        if order := precedence_of(terms, term) or _sum_before(terms, term):
            leads.setdefault(order[2], []).append(order[:2])
        for guard, fact in implications(terms, term):
            facts.setdefault(guard, []).append(fact)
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
            tails = [_tail(terms, start, duration, before, facts) for start, duration, _ in tasks]
            known = [(task, tail) for task, tail in zip(tasks, tails) if tail is not None]
            known = [(task, tail) for task, tail in known if tail >= 0 or task[0] in before]
            if known:
                idle = first + min([tail for _, tail in known])
                if not any(task[0] in before for task, _ in known):  # they may all be absent
                    idle = min(idle, terms.bounds[finish][0])
                done = [(-demand, duration) for (_, duration, demand), _ in known]
                limits.append(terms.linear(combine((capacity, ({finish: 1}, -idle)), *done), 0, None))
    return [limit for limit in limits if limit != TRUE]

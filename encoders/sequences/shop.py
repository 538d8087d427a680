"""Finds the schedule in a hierarchy: its times, what they wait for, and what is left to be scored."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.presolve.machines import Apart, Task, find_machines, find_pairs
from portfolio.encoders.presolve.reduction import Reduction
from portfolio.encoders.terms.decompositions import thirds
from portfolio.encoders.terms.graph import FALSE, TRUE, Form, Terms, combine, truth_form
from portfolio.encoders.terms.tasks import least_gaps, run_of
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.relations import Setups

from .formulas import Unsuitable
from .limits import Lag, Limits

_FEWEST_PAIRS = 3
_FEW_VALUES = 8  # a variable with no more is a choice, unless a task starts at it


class Use(NamedTuple):
    """A task on a resource. It starts `offset` after the variable `time`, or at that if `time` is 0."""

    time: int
    offset: int
    duration: int
    demand: int
    kind: int = 0


class Resource(NamedTuple):
    uses: list[Use]
    capacity: int = 0  # a term, or 0 for a machine
    setups: tuple[tuple[int, ...], ...] = ()


def _variables(terms: Terms, roots: Iterable[int]) -> set[int]:
    return {term for term in terms.reachable(roots) if terms.nodes[term][0] in ("int", "bool")}


class Shop:
    """`order` has every time after those that it waits for."""

    def __init__(self, lowered: Lowered):
        terms, required = lowered.terms, lowered.conjuncts
        resources, pairs = [terms.nodes[term] for term in required if term in lowered.structures], lowered.pairs
        if any(op == "circuit" for op, _, _ in resources) or not resources and len(pairs) < _FEWEST_PAIRS:
            raise Unsuitable
        starts = [start for op, args, _ in resources for start in args[: len(args) // (2 if op == "nooverlap" else 3)]]
        starts += [task.start for pair in pairs.values() for task in pair.tasks]
        self.reduction = Reduction(lowered, {term for start in starts for term in terms.form(start)[0]})
        self.terms = self.reduction.terms
        self.resources: list[Resource] = []
        rest = self._take_resources(self.terms.conjuncts(self.reduction.required))
        self.limits = Limits(self.terms, self._times(rest))
        if any(
            self.limits.is_timed(t) for r in self.resources for u in r.uses for t in (u.duration, u.demand, r.capacity)
        ):
            raise Unsuitable
        for term in rest:
            self.limits.read(term)
        self.delays: dict[int, Lag] = {}  # choices of our own, each with the limit that it may set
        self._let_wait()
        self.lags = [*self.limits.lags, *self.delays.values()]
        self.order = self._sorted()

    def _let_wait(self) -> None:
        """Where a cost falls until some time has come, a further choice says whether to wait for that."""
        terms, costs = self.terms, [part for parts, _ in self.reduction.costs for part in parts.items()]
        wanted = [term if cost < 0 else -term for term, cost in costs if term not in terms.bounds]
        peaks = [terms.nodes[term] for term in terms.reachable([term for term, _ in costs])]
        wanted += [terms.linear(terms.form(arg), None, 0) for op, args, _ in peaks if op == "max" for arg in args]
        wishes = Limits(terms, self.limits.times)
        for term in filter(wishes.is_timed, dict.fromkeys(wanted)):
            wishes.read(term)
        for lag in [lag for lag in wishes.lags if not lag.earlier]:
            choice = terms.integer(Domain.span(0, 1))
            self.delays[choice] = lag._replace(guard=terms.all([lag.guard, terms.equals(choice, 1)]))

    def _use(self, start: int, duration: Form, demand: int, kind: int = 0) -> Use:
        terms, (parts, offset) = self.terms, self.terms.form(start)
        if len(parts) == 1 and set(parts.values()) == {1}:
            op, args, _ = terms.nodes[time := next(iter(parts))]
            if op == "int":
                return Use(time, offset, terms.number(duration), demand, kind)
            present = run_of(terms, start, terms.number(duration)).present
            if present == FALSE:
                return Use(0, 0, terms.number(duration), demand, kind)
            if op == "pick" and present in args[: len(args) // 2]:  # an option, which starts with its step
                use = self._use(args[args.index(present) + len(args) // 2], duration, demand, kind)
                return use._replace(offset=use.offset + offset)
        if parts:
            raise Unsuitable
        return Use(0, offset, terms.number(duration), demand, kind)

    def _take_resources(self, required: list[int]) -> list[int]:
        terms, one, rest = self.terms, self.terms.number(({}, 1)), []
        pairs = find_pairs(terms, required)
        for term in required:
            op, args, setups = terms.nodes[abs(term)]
            if term > 0 and op == "nooverlap":
                tasks = zip(args, args[len(args) // 2 :], setups.kinds if setups else [0] * len(args))
                uses = [self._use(start, terms.form(duration), one, kind) for start, duration, kind in tasks]
                self.resources.append(Resource(uses, 0, setups.times if setups else ()))
            elif term > 0 and op == "cumulative":
                triples = zip(*thirds(args))
                uses = [self._use(s, combine((1, terms.form(e)), (-1, terms.form(s))), d) for s, e, d in triples]
                if any(terms.bounds[use.demand][0] < 0 for use in uses):
                    raise Unsuitable
                self.resources.append(Resource(uses, args[-1]))
                rest.append(terms.at_least(args[-1], 0))
            elif term not in pairs:
                rest.append(term)
        self._take_pairs(pairs.values(), one)
        return rest

    def _take_pairs(self, pairs: Iterable[Apart], one: int) -> None:
        """Tasks that are kept apart two by two are a machine, if a detour is never quicker than a set-up."""
        gaps: dict[tuple[Task, Task], int] = {}
        for (a, b), (ahead, behind) in pairs:
            gaps[a, b], gaps[b, a] = max(ahead, gaps.get((a, b), 0)), max(behind, gaps.get((b, a), 0))
        left = {pair: Apart(pair, (gap, gaps[pair[::-1]])) for pair, gap in gaps.items() if pair[0] < pair[1]}

        def add(lengths: dict[Task, int]) -> None:
            times = tuple(tuple(gaps.get((a, b), length) - length for b in lengths) for a, length in lengths.items())
            setups = Setups(tuple(range(len(times))), times)
            if least_gaps(setups, list(lengths.values())) == setups:
                durations = [combine((length, truth_form(task.present))) for task, length in lengths.items()]
                uses = [self._use(task.start, durations[n], one, n) for n, task in enumerate(lengths)]
                self.resources.append(Resource(uses, 0, times if any(map(any, times)) else ()))
                for pair in combinations(lengths, 2):
                    left.pop(pair, None)

        for lengths in find_machines(list(left.values()))[0]:
            add(lengths)
        for pair in list(left.values()):
            add(dict(zip(pair.tasks, pair.gaps)))

    def _times(self, required: list[int]) -> set[int]:
        """The starts, and the variables that are compared with other numbers and decide nothing."""
        terms, found, amounts = self.terms, set[int](), list[int]()
        for resource in self.resources:
            amounts += [term for use in resource.uses for term in (use.duration, use.demand, resource.capacity or TRUE)]
        barred = self.reduction.groups.keys() | _variables(terms, amounts)
        for term in terms.reachable(required):
            op, args, _ = terms.nodes[term]
            integers = [arg for arg in args if arg in terms.bounds]
            if op == "linear" and len(integers) > 1 or op in ("max", "pick"):
                found.update([part for arg in integers for part in terms.form(arg)[0] if self._is_wide(part)])
            elif op in ("map", "distinct", "diagram", "mul", "div", "mod"):
                barred.update(integers)
        times = {term for term in found - barred if terms.nodes[term][0] == "int"}
        return times | {use.time for resource in self.resources for use in resource.uses if use.time}

    def _is_wide(self, term: int) -> bool:
        return self.terms.nodes[term][0] == "int" and self.terms.size(term) > _FEW_VALUES

    def _sorted(self) -> list[int]:
        """Lags that would close a circle are only scored; first those that let a time lie before another."""
        waits: dict[int, list[Lag]] = {time: [] for time in sorted(self.limits.times)}
        leads: dict[int, list[Lag]] = {time: [] for time in waits}
        for lag in self.lags:
            if lag.earlier and lag.later:
                waits[lag.later].append(lag)
                leads[lag.earlier].append(lag)
        missing = {time: len(lags) for time, lags in waits.items()}
        order, dropped = [time for time in waits if not missing[time]], set[int]()
        placed = set(order)

        def firmness(time: int) -> int:
            return max([self.terms.span(lag.gap)[0] for lag in waits[time] if lag.earlier not in placed])

        for place in range(len(waits)):
            if place == len(order):
                order.append(min([time for time in waits if time not in placed], key=firmness))
                dropped.update([id(lag) for lag in waits[order[-1]] if lag.earlier not in placed])
                placed.add(order[-1])
            for lag in leads[order[place]]:
                missing[lag.later] -= 1
                if not missing[lag.later] and lag.later not in placed:
                    order.append(lag.later)
                    placed.add(lag.later)
        self.limits.rest += [self.limits.as_term(lag) for lag in self.lags if id(lag) in dropped]
        self.lags = [lag for lag in self.lags if id(lag) not in dropped]
        return order

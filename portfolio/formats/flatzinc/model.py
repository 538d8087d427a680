"""A FlatZinc program as a hierarchy, and the way back to the variables that it wants printed."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from portfolio.hierarchy.arrays import Array
from portfolio.hierarchy.axes.labels import Axis
from portfolio.hierarchy.errors import InputError, quote
from portfolio.hierarchy.expressions.domain import BINARY, Domain
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable
from portfolio.hierarchy.expressions.intervals import interval
from portfolio.hierarchy.expressions.operators import Undefined
from portfolio.hierarchy.expressions.spans import Interval
from portfolio.hierarchy.model import Branching, Constraint, Hierarchy

from .bounds import Bounds
from .builtins import Predicate
from .definitions import Definition, find_definitions, worth_replacing
from .goals import goals_of, searches_of, warm_start
from .predicates import Predicates, holds
from .program import Output, Program, Unknown, unknowns_in
from .syntax import parse_program
from .terms import related, same, within

REACH = 10**6  # how far an integer with no bound is searched, unless the model's own numbers come near that
_HEADROOM = 100
_LOOSE = 4  # an expression with so many times the range of its variable would need too wide an encoding


class FlatModel:
    """With `whole_outputs`, all that is printed is a variable of the hierarchy. With `free`, no search is followed."""

    def __init__(self, program: Program, whole_outputs: bool = True, free: bool = False, reach: int = REACH):
        self.program, self.hierarchy = program, Hierarchy(())
        self.hierarchy.format = "flatzinc"
        self._predicates = _predicates_of(program)
        self.goals = goals_of(program)
        self._definitions = find_definitions(program, self._predicates, {goal.term for goal in self.goals})
        self._bounds = self._bounded(reach)
        searches = [] if free else searches_of(program)
        start = warm_start(program)
        kept = [*start, *[u for search in searches for u in search[0] if not u.introduced]]
        self._replaced = worth_replacing(program, self._definitions, kept)
        self._terms: dict[Any, Operand] = {}
        self._intervals: dict[int, Interval] = {}
        self._built: list[Operand] = []  # `_intervals` knows them by their ids, so they must live
        self._resolved: dict[int, list[Any]] = {}
        self._defined: list[tuple[Variable, Operand]] = []
        copies = [pair for output in program.outputs for pair in self._declare(output, whole_outputs)]
        self._cells = {item: variable for variable, item in reversed(copies)}
        self._state_all()
        for variable, item in copies:
            if self.term(item) is not variable:
                self._tie(variable, self.term(item), None)
        self._state_goals()
        self.hierarchy.helpers = self.hierarchy.declared.keys() - {output.name for output in program.outputs}
        for unknowns, which, value in searches:
            indices = [term.index for term in map(self.term, unknowns) if isinstance(term, Variable)]
            self.hierarchy.branching += [Branching(tuple(indices), which, value)] if indices else []
        if start:
            self._start_from(start)

    def term(self, item: Unknown | int) -> Operand:
        if not isinstance(item, Unknown):
            return item
        if item not in self._terms:
            self._terms[item] = self.hierarchy.declared[item.name] = self._variable(item.name, item)
        return self._terms[item]

    @property
    def assumed(self) -> list[Unknown]:
        """The variables whose bounds are ours, not the model's."""
        return list(self._bounds.assumed)

    def covers_all_better(self, values: Sequence[int]) -> bool:
        """Whether any better solution would keep to the assumed bounds, so that a proof within them is a proof."""
        first = [goal for goal in self.goals if goal.level == self.goals[0].level]
        coefficients = [(goal.sense or -1) * goal.weight for goal in first]
        reached = sum([c * evaluate(self.term(goal.term), values) for c, goal in zip(coefficients, first)])
        row = coefficients, [goal.term for goal in first], reached - (len(first) == len(self.goals))
        better = Bounds(self.program, self._predicates, [row])
        inside = [
            low <= better.spans[u][0] and better.spans[u][1] <= high
            for u, (low, high) in self._bounds.assumed.items()
            if u in self._mattering
        ]
        return better.empty or all(inside)

    def _bounded(self, reach: int) -> Bounds:
        program, bounds = self.program, Bounds(self.program, self._predicates)
        if not bounds.open:
            return bounds
        numbers = [abs(end) for u in program.unknowns if u.domain for end in (u.domain.low, u.domain.high)]
        for args in [arg if type(arg) is list else [arg] for call in program.calls for arg in call.args]:
            numbers += [abs(arg) for arg in args if type(arg) is int]
        reach, hopeless = max(reach, _HEADROOM * max(numbers, default=0)), bounds.empty
        bounds.assume([u for u in bounds.open if u not in self._definitions], reach)
        bounds.assume(bounds.open, reach)
        self._mattering = {u for call in program.calls for u in unknowns_in(call.args)} | {g.term for g in self.goals}
        if not hopeless and (names := [u.name for u in bounds.assumed if u in self._mattering]):
            self.hierarchy.provisional = True
            others = f" and {len(names) - 1} more have" if names[1:] else " has"
            self.hierarchy.notices.append(
                f"{quote(names[0])}{others} no bounds, so only {reach:,} each way is searched, which proves nothing"
            )
        return bounds

    def _domain(self, unknown: Unknown) -> Domain:
        return Domain([self._bounds.spans[unknown]]) if unknown.domain is None else unknown.domain

    def _variable(self, name: str, item: Unknown | int, domain: Domain | None = None) -> Variable:
        boolean = item.boolean if isinstance(item, Unknown) else type(item) is bool
        if domain is None:
            domain = self._domain(item) if isinstance(item, Unknown) else BINARY if boolean else Domain.of([item])
        if not domain:
            self._require(False, None)
        return self.hierarchy.new_variable(name, domain or BINARY, boolean)

    def _declare(self, output: Output, whole: bool) -> list[tuple[Variable, Any]]:
        """An array's variables stand side by side. Returns those that only repeat a constant or another term."""
        if not all(isinstance(item, Unknown | int) for item in output.items):
            raise InputError(f"{quote(output.name)} is to be printed, but is neither an integer nor a Boolean")
        own = [x for x in output.items if isinstance(x, Unknown) and x not in self._replaced and x not in self._terms]
        if not whole and 2 * len(set(own)) <= len(output.items):
            return []
        axes = [Axis.of(f"{output.name} index {number}", side) for number, side in enumerate(output.sides or (), 1)]
        cells, copies = [], []
        for place, item in zip(product(*axes), output.items):
            cells.append(self._variable(output.name + "".join([f"[{index}]" for index in place]), item))
            if isinstance(item, Unknown) and item not in self._replaced and item not in self._terms:
                self._terms[item] = cells[-1]
            else:
                copies.append((cells[-1], item))
        self.hierarchy.declared[output.name] = Array(cells, tuple(map(len, axes)), tuple(axes)) if axes else cells[0]
        return copies

    def _arguments(self, args: list[Any]) -> list[Any]:
        terms, found = self._terms, list[Any]()
        for arg in args:
            if type(arg) is Unknown:
                found.append(terms[arg] if arg in terms else self.term(arg))
            elif type(arg) is not list:
                found.append(arg)
            elif id(arg) in self._resolved:
                found.append(self._resolved[id(arg)])
            else:
                found.append([self.term(item) if type(item) is Unknown else item for item in arg])
                if len(arg) > 20:
                    self._resolved[id(arg)] = found[-1]
        return found

    def _require(self, condition: Operand, line: int | None) -> None:
        if type(condition) is Expr and condition.op == "and":
            for part in condition.args:
                self._require(part, line)
        elif isinstance(condition, Expr) or not condition:
            self.hierarchy.constraints.append(
                Constraint(condition if isinstance(condition, Expr) else False, line=line)
            )

    def _state_all(self) -> None:
        calls, line = self.program.calls, None
        for unknown in self.program.unknowns:
            if unknown not in self._definitions:
                self.term(unknown)
        if self._bounds.empty:
            self._require(False, None)
        try:
            for unknown, definition in self._definitions.items():
                self._define(unknown, definition, line := calls[definition.place].line)
            spent = {definition.place for definition in self._definitions.values()}
            for place, (call, predicate) in enumerate(zip(calls, self._predicates)):
                if place not in spent:
                    line = call.line
                    self._require(holds(predicate, self._arguments(call.args)), line)
        except InputError as failure:
            raise failure.at(line=line) from None

    def _define(self, unknown: Unknown, definition: Definition, line: int) -> None:
        predicate, given = definition.predicate, self._arguments(definition.given)
        value = predicate.build(*given)
        if predicate.needs:
            self._require(predicate.needs(*given), line)
        if not isinstance(value, Expr):
            value = bool(value) if unknown.boolean else int(value)
        self._built.append(value)
        if unknown.boolean and unknown in self._replaced:
            self._terms[unknown] = value
            return
        declared, possible = self._domain(unknown), self._values_of(value)
        allowed = declared & possible
        tight = allowed and possible.high - possible.low <= _LOOSE * (allowed.high - allowed.low + 1)
        if unknown in self._replaced and (tight or getattr(value, "op", "sum") == "sum"):
            self._terms[unknown] = value
            self._require(allowed == possible or within(value, declared), line)
            return
        if unknown in self._cells:
            self._terms.setdefault(unknown, self._cells[unknown])
        elif unknown not in self._terms:
            variable = self._variable(unknown.name, unknown, BINARY if unknown.boolean else allowed)
            self._terms[unknown] = self.hierarchy.declared[unknown.name] = variable
        self._tie(self._terms[unknown], value, line)

    def _tie(self, variable: Any, value: Operand, line: int | None) -> None:
        self._defined.append((variable, value))
        self._require(same(variable, value) if variable.boolean else related("==", variable, value), line)

    def _values_of(self, term: Operand) -> Domain:
        """At least all that it can take."""
        if isinstance(term, Variable):
            return term.domain
        if isinstance(term, Expr) and term.op == "element":
            items = term.args[1:]
            domains = {item.domain for item in items if isinstance(item, Variable)}
            spans = {interval(item, self._intervals) for item in items if not isinstance(item, Variable)}
            return Domain([*spans, *[span for domain in domains for span in domain.ranges]])
        return Domain([interval(term, self._intervals)])

    def _state_goals(self) -> None:
        hierarchy = self.hierarchy
        for goal in self.goals:
            if not hierarchy.levels or hierarchy.levels[-1].name != goal.level:
                hierarchy.add_level(goal.level)
            level, term = len(hierarchy.levels) - 1, self.term(goal.term)
            hierarchy.constraints.append(Constraint(term, level, goal.weight, goal.label, goal.line, goal.sense))

    def _start_from(self, start: dict[Unknown, int]) -> None:
        """What the start leaves out is computed where it is defined, and is otherwise as low as can be."""
        variables = self.hierarchy.variables
        values = [variable.domain.low for variable in variables]
        given = {term.index: value for u, value in start.items() if isinstance(term := self.term(u), Variable)}
        for index, value in given.items():
            values[index] = value if value in variables[index].domain else values[index]
        for variable, term in self._defined:
            with suppress(Undefined):
                if variable.index not in given and (value := int(evaluate(term, values))) in variable.domain:
                    values[variable.index] = value
        self.hierarchy.start = {variable.name: variable.display(value) for variable, value in zip(variables, values)}


def _predicates_of(program: Program) -> list[Predicate]:
    predicates, found = Predicates(), []
    for call in program.calls:
        try:
            found.append(predicates.of(call))
        except InputError as failure:
            raise failure.at(line=call.line) from None
    return found


def read(text: str, _: str | None = None) -> Hierarchy:
    return FlatModel(parse_program(text)).hierarchy

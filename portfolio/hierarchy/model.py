"""A constraint hierarchy: variables, required constraints, and levels of preferences."""

from __future__ import annotations

import builtins
from collections.abc import Collection, Iterable, Mapping
from math import prod
from os import PathLike
from typing import Any, NamedTuple

from . import limits
from .arguments import domain_from, is_plain_truth, labels_from, names_from, objective, spread, weight_of
from .arrays import Array
from .axes.labels import Axis, text_of
from .axes.rules import Rule
from .axes.sparse import axis_of_table, is_table
from .containers import flatten, is_nested, is_unordered, unpack
from .errors import InputError, quote, unknown
from .expressions.domain import BINARY, Domain
from .expressions.expr import Atoms, Expr, Operand, Variable, amount, condition, constant, operand
from .expressions.names import Names, Symbol
from .expressions.numbers import Clock
from .expressions.operators import BOOLEAN
from .expressions.scope import variables_in
from .routes.fleet import Fleet
from .tasks import Task, declare_task
from .views import View, view_of

REQUIRED = -1
DEFAULT_LEVELS = ("strong", "medium", "weak")
COMPARATORS = ("count", "sum", "squares", "worst")
_CONSTANT = "is just True or False, with no variable in it; Python compares whole lists and dicts, and not their items"
_new = tuple.__new__  # a named tuple's own constructor takes three times as long


class Constraint(NamedTuple):
    """A required constraint, a preference or an objective."""

    expr: Operand
    level: int = REQUIRED
    weight: Any = 1  # an int or an `Exact`; in a snapshot, always an int
    label: str | None = None
    line: int | None = None
    sense: int = 0  # 1 to minimize `expr`, -1 to maximize it, 0 if it is a condition
    rule: Rule | None = None  # None if it is a rule by itself


class Level(NamedTuple):
    name: str
    comparator: str = "count"


class Tolerance(NamedTuple):
    """How much worse than its optimum a level may be, for the sake of weaker ones. The greater of the two counts."""

    absolute: Any = 0
    relative: Any = 0


class Branching(NamedTuple):
    """An order of search that the model's author suggests. It changes no result, only how soon it comes."""

    variables: tuple[int, ...]  # by their indices
    variable_rule: str  # the "first" that is open, or that with the "fewest values", "most values", "lowest", "highest"
    value_rule: str  # "least", "greatest", "median", "lower half" or "upper half"


class Hierarchy:
    """A model. `levels` names the strengths, strongest first; `by` gives levels other comparators than "count"."""

    def __init__(self, levels: Iterable[str] = DEFAULT_LEVELS, by: dict[str, str] | None = None):
        self.name: str | None = None
        self.format = "hier"
        self.levels: list[Level] = []
        self.tolerances: dict[str, Tolerance] = {}  # by the level's name
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.declared: dict[str, Variable | Array] = {}
        self.named: dict[str, Variable] = {}
        self.symbols: dict[str, Symbol] = {}
        self.tasks: dict[str, Task] = {}
        self.fleets: dict[str, Fleet] = {}
        self.clocks: set[builtins.int] = set()  # the indices of the variables that are times of day or durations
        self.views: dict[str, View] = {}
        self.start: dict[str, Any] = {}  # the values of the plan that it is to stay close to
        self.notices: list[str] = []  # what its reader had to assume
        self.sources: list[str] = []  # the files that it was read from, which no output may replace
        self.provisional = False  # its reader made up some bounds, so nothing that is proved of it holds for the file
        self.helpers: set[str] = set()  # declared variables that are of no interest to a reader of the result
        self.branching: list[Branching] = []
        self._atoms, self._frost = Atoms(), limits.Frost()
        if isinstance(levels, str):
            raise InputError(f"levels is a list of names, not the string {quote(levels)}")
        for name in levels if isinstance(levels, Mapping) else unpack(levels)[0]:
            self.add_level(name)
        for name, comparator in (by or {}).items():
            self.compare_by(name, comparator)

    def add_level(self, name: str, by: str = "count") -> None:
        """Add a level that is weaker than all so far."""
        if not isinstance(name, str) or not name:
            raise InputError(f"a level needs a name, not {quote(name)}")
        if name.lower() == "required":
            raise InputError("'required' is not a level: required constraints always hold")
        if any(level.name.lower() == name.lower() for level in self.levels):
            raise InputError(f"the level {quote(name)} is named twice")
        self.levels.append(Level(name))
        self.compare_by(name, by)

    def lead_with(self, name: str) -> str:
        """Add a level that is stronger than all so far, and give its name: this one, made distinct if need be."""
        while any(level.name.lower() == name for level in self.levels):
            name += "_"
        self.levels.insert(0, Level(name))
        self.constraints = [c._replace(level=c.level + (c.level != REQUIRED)) for c in self.constraints]
        return name

    def compare_by(self, level: str, comparator: str) -> None:
        """Judge a level by the "count" of its satisfied constraints, or by their errors: "sum", "squares", "worst"."""
        if comparator not in COMPARATORS:
            raise unknown("comparator", comparator, COMPARATORS)
        place = self.level_index(level)
        self.levels[place] = self.levels[place]._replace(comparator=comparator)

    def tolerate(self, level: str, *, absolute: Any = 0, relative: Any = 0) -> None:
        """Optimise the weaker levels among all solutions whose cost on this one is within so much of its optimum."""
        name, slack = (
            self.levels[self.level_index(level)].name,
            [amount(n, "a tolerance") for n in (absolute, relative)],
        )
        if min(slack) < 0:
            raise InputError("a tolerance must not be negative")
        self.tolerances.pop(name, None)
        self.tolerances |= {name: Tolerance(*slack)} if any(slack) else {}

    def level_index(self, name: str) -> builtins.int:
        for place, level in enumerate(self.levels):
            if level.name is name or level.name.lower() == str(name).lower():
                return place
        raise unknown("strength", name, ["required", *[level.name for level in self.levels]])

    def declare(
        self, name: str, shape: tuple[builtins.int | Axis, ...], domain: Domain | Collection[str] | None
    ) -> Any:
        """A variable or an array: over a domain, over named values, or Boolean if the domain is None."""
        self.claim(name, self.declared)
        self.claim(name, self.fleets)
        axes = tuple(side if isinstance(side, Axis) else None for side in shape)
        sizes = tuple(len(side) if isinstance(side, Axis) else side for side in shape)
        if len({axis.name for axis in axes if axis}) < sum(map(bool, axes)):
            raise InputError(f"two axes of {quote(name)} have the same name")
        for axis in filter(None, axes):
            axis.siblings = tuple(other for other in axes if other and other is not axis)
        if any(size < 0 for size in sizes):
            raise InputError(f"the array {quote(name)} has a negative size")
        size = prod(max(1, side) for side in sizes)
        limits.within(len(self.variables) + size, limits.VARIABLES, "the number of variables")
        values, symbols = self.resolve(domain)
        names = [name]
        for labels, side in zip(axes, sizes):
            indices = [f"[{label}]" for label in (map(text_of, labels) if labels else range(side))]
            names = [start + index for start in names for index in indices]
        with limits.bulk_allocation():
            made = self._new_variables(names, values, domain is None, symbols)
            if size > limits.Frost.STEP:
                self._frost.cover(len(self.variables))
        self.declared[name] = Array(made, sizes, axes) if sizes else made[0]
        return self.declared[name]

    def resolve(self, domain: Domain | Collection[str] | None) -> tuple[Domain, Names | None]:
        """Number named values, in order of first use, so that the same name is equal in all variables."""
        if domain is None or isinstance(domain, Domain):
            return BINARY if domain is None else domain, None
        ordered = not is_unordered(domain)
        names = domain if ordered else sorted(domain)
        symbols = [self.symbols.setdefault(name, Symbol(len(self.symbols), name)) for name in names]
        return Domain.of(symbols), Names.declare(symbols, ordered)

    def new_variable(
        self, name: str, domain: Domain, boolean: builtins.bool = False, symbols: Names | None = None
    ) -> Variable:
        """One variable, which the caller then enters in `declared`, alone or in an array."""
        self.claim(name, self.named)
        if not domain.size:
            raise InputError(f"the domain of {quote(name)} is empty")
        variable = self.named[name] = Variable(len(self.variables), name, domain, boolean, symbols, self._atoms.home)
        self.variables.append(variable)
        return variable

    def _new_variables(
        self, names: list[str], domain: Domain, boolean: builtins.bool, symbols: Names | None
    ) -> list[Variable]:
        home, first = self._atoms.home, len(self.variables)
        made = {name: Variable(index, name, domain, boolean, symbols, home) for index, name in enumerate(names, first)}
        if len(made) < len(names) or not domain.size or not self.named.keys().isdisjoint(made):
            return [self.new_variable(name, domain, boolean, symbols) for name in names]  # which says what is wrong
        self.named |= made
        self.variables += made.values()
        return list(made.values())

    @staticmethod
    def claim(name: str, taken: dict[str, Any]) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"a variable needs a name, not {quote(name)}")
        if name in taken:
            raise InputError(f"{quote(name)} is declared twice")

    def int(self, name: str, low: Any, high: Any = None) -> Variable:
        """An integer from `low` to `high` inclusive, or one of the collection `low`."""
        variable: Variable = self.declare(name, (), domain_from(low, high))
        self.time_by([variable], low, high)
        return variable

    def ints(self, name: str, shape: Any, low: Any, high: Any = None) -> Array:
        array = self._array(name, shape, domain_from(low, high))
        self.time_by(array.flat, low, high)
        return array

    def time_by(self, variables: Iterable[Any], *data: Any) -> None:
        """Some variables are times, and are shown so, if any of the data that they were declared with is."""
        if any(type(item) is Clock or type(item).__name__ == "time" for item in data):
            self.clocks.update([variable.index for variable in variables if isinstance(variable, Variable)])

    def bool(self, name: str) -> Variable:
        variable: Variable = self.declare(name, (), None)
        return variable

    def bools(self, name: str, shape: Any) -> Array:
        return self._array(name, shape, None)

    def choice(self, name: str, values: Iterable[str]) -> Variable:
        """A variable over named values, such as "early", "late" and "off"."""
        variable: Variable = self.declare(name, (), names_from(values))
        return variable

    def choices(self, name: str, shape: Any, values: Iterable[str]) -> Array:
        return self._array(name, shape, names_from(values))

    def _array(self, name: str, shape: Any, domain: Domain | Collection[str] | None) -> Array:
        if isinstance(shape, range) or hasattr(shape, "index") and hasattr(shape, "dtype") and not is_table(shape):
            kind = type(shape).__name__
            raise InputError(f"an array's shape is a number, a tuple or a dict of axes, not a {kind}; use len(...)")
        sizes: tuple[Any, ...]
        if is_table(shape):
            sizes = (axis_of_table(shape),)
        elif isinstance(shape, Mapping):
            sizes = tuple(Axis.declare(axis, labels_from(labels)) for axis, labels in shape.items())
        else:
            sizes = tuple(constant(size, "an array's size") for size in flatten(shape, ordered=True))
        if not sizes:
            raise InputError("an array needs at least one dimension")
        array: Array = self.declare(name, sizes, domain)
        return array

    def task(
        self,
        name: str,
        duration: Any = None,
        earliest: Any = None,
        latest: Any = None,
        optional: builtins.bool = False,
        *,
        start: Any = None,
        present: Any = None,
        pauses: Any = (),
    ) -> Task:
        """A task that starts at `earliest` or later, and has ended by `latest`. With no duration, it may have any.

        A `start` or a condition `present` that exists already is used in place of a new variable. Without `earliest`,
        a new start is 0 or more. Its work stops during `pauses`, which are pairs (start, end), and goes on after.
        """
        return declare_task(self, name, duration, earliest, latest, optional, start, present, pauses)

    def routes(
        self,
        name: str,
        stops: Any,
        vehicles: Any,
        depot: Any,
        optional: Any = False,
        *,
        at: Any = None,
        places: Any = None,
        x: Any = None,
        y: Any = None,
    ) -> Fleet:
        """A route for each vehicle, from its depot and back, so that each stop is on one. Some may stay at home.

        Stops that are `optional` may be left out. `at` gives each stop's place, if that is not its own label, `places`
        the order of tables that have no labels, and `x` and `y` each place's coordinates, for the map.
        """
        self.fleets[name] = fleet = Fleet(self, name, stops, vehicles, depot, optional, at=at, places=places, x=x, y=y)
        return fleet

    def __getitem__(self, name: str) -> Any:
        """The variable, array, task or fleet of that name."""
        found = self.declared.get(name, self.named.get(name, self.tasks.get(name, self.fleets.get(name))))
        if found is None:
            raise unknown("variable", name, list(self.declared)[:50])
        return found

    def show(self, name: str, values: Any, **layout: Any) -> None:
        """Put an expression or an array beside the plan, or lay it out in pages. It constrains nothing.

        docs/views.md explains `rows`, `columns`, `per`, `text`, `times`, `date` and `zone`.
        """
        self.claim(name, self.views)
        self.views[name] = view_of(values, self.own, **layout)

    def require(self, constraint: Any, label: str | None = None, rule: str | None = None) -> Any:
        """State a constraint, or each of a list or array, that every solution satisfies."""
        return self._state(REQUIRED, constraint, 1, label, rule)

    def prefer(
        self, level: str, constraint: Any, weight: Any = 1, label: str | None = None, rule: str | None = None
    ) -> Any:
        """State a wish of the given strength, or one for each item of a list or array."""
        return self._state(self._strength(level), constraint, weight, label, rule)

    def minimize(
        self, level: str, term: Any, weight: Any = 1, label: str | None = None, rule: str | None = None
    ) -> Any:
        return self._state(self.level_index(level), objective(term), weight, label, rule, 1)

    def maximize(
        self, level: str, term: Any, weight: Any = 1, label: str | None = None, rule: str | None = None
    ) -> Any:
        return self._state(self.level_index(level), objective(term), weight, label, rule, -1)

    def pin(self, items: Any, plan: Any, label: str | None = None) -> list[Constraint]:
        """Require some variables to stay as they are in a plan: a result, a dict or a file."""
        return self.keep_close("required", plan, items, label=label)

    def keep_close(
        self, level: str, plan: Any, items: Any = None, weight: Any = 1, label: str | None = None
    ) -> list[Constraint]:
        """Wish each variable, or each of some, to stay as it is in a plan. The next solve starts from that plan."""
        from portfolio.saved.resuming import keep

        return keep(self, self._strength(level), plan, items, weight_of(weight), label)

    def _strength(self, level: str) -> builtins.int:
        return REQUIRED if str(level).lower() == "required" else self.level_index(level)

    def _state(
        self, level: builtins.int, items: Any, weight: Any, label: Any, rule: Any, sense: builtins.int = 0
    ) -> Any:
        if label is not None and not isinstance(label, str):
            raise InputError(f"a label is a string, not {quote(label)}; several constraints go in a list")
        if rule is not None and (not isinstance(rule, str) or not rule):
            raise InputError(f"a rule's name is a string, not {quote(rule)}")
        if not (len(self.constraints) + 1) % limits.Frost.STEP:
            self._frost.cover(len(self.constraints) + len(self.variables))
        home = self._atoms.home
        if type(items) is Expr and items.home is home and items.op in BOOLEAN and type(weight) is int and weight >= 0:
            one = _new(Constraint, (items, level, 1 if level < 0 else weight, label, None, sense, rule and Rule(rule)))
            self.constraints.append(one)
            return one
        several = is_nested(items)
        group = Rule(rule) if rule else Rule(label, len(self.constraints) + 1) if several else None
        parts = spread(items, weight, label) if several else [(operand(items), weight_of(weight), label)]
        stated = []
        for expr, each, text in parts:
            if type(expr) is not Expr or expr.home is not home or expr.op not in BOOLEAN:
                expr = self.own(expr if sense else condition(expr))
            stated.append(_new(Constraint, (expr, level, 1 if level < 0 else each, text, None, sense, group)))
        plain = stated and not sense and not isinstance(items, Expr) and is_plain_truth(items)
        if plain and _CONSTANT not in "".join(self.notices):
            self.notices.append(f"{f'the constraint {quote(label)}' if label else 'a constraint'} {_CONSTANT}")
        self.constraints += stated  # all of them or, after an error, none
        return stated if several else stated[0]

    def own(self, expr: Operand) -> Operand:
        if isinstance(expr, Expr) and expr.home is self._atoms.home:
            return expr
        for variable in variables_in(expr):
            if self.named.get(variable.name) is not variable:
                raise InputError(f"the variable {quote(variable.name)} belongs to another hierarchy")
        return expr

    def remove(self, constraint: Constraint | str | Iterable[Constraint | str]) -> None:
        """Withdraw what an earlier call returned, or all constraints that have the given label or rule."""
        single = isinstance(constraint, Constraint) or not is_nested(constraint)
        named: list[Any] = [constraint] if single else list(unpack(constraint, ordered=False)[0])
        keys = {each if isinstance(each, str) else id(each): each for each in named}
        present = {key for c in self.constraints for key in _handles(c)}
        for key in keys.keys() - present:
            raise InputError(f"there is no constraint {quote(keys[key])} to remove")
        self.constraints = [c for c in self.constraints if keys.keys().isdisjoint(_handles(c))]

    def copy(self) -> Hierarchy:
        """A hierarchy with the same variables that can be edited on its own."""
        twin = Hierarchy(())
        vars(twin).update({key: v.copy() if isinstance(v, list | dict | set) else v for key, v in vars(self).items()})
        vars(twin).pop("scale", None)  # a snapshot's
        twin._atoms = Atoms()  # what is declared in one from now on is not the other's
        twin.fleets = {name: fleet.of(twin) for name, fleet in self.fleets.items()}
        return twin

    def split(self, parts: builtins.int) -> Hierarchy:
        """A copy whose required constraints are preferences, in `parts` new strongest levels, in order."""
        if parts < 1:
            raise InputError("split needs at least 1 level")
        limits.within(parts, 100_000, "the number of levels")
        required = [c for c in self.constraints if c.level == REQUIRED]
        used = sorted({c.level for c in self.constraints} - {REQUIRED})
        taken = {self.levels[old].name.lower() for old in used}
        prefix = "level"
        while any(name.startswith(prefix) for name in taken):
            prefix = "split_" + prefix
        twin = self.copy()
        twin.levels = [Level(f"{prefix}{k + 1}") for k in range(parts)] + [self.levels[old] for old in used]
        cuts = [k * len(required) // parts for k in range(parts + 1)]
        twin.constraints = [c._replace(level=k) for k in range(parts) for c in required[cuts[k] : cuts[k + 1]]]
        moved = {old: parts + place for place, old in enumerate(used)}
        twin.constraints += [c._replace(level=moved[c.level]) for c in self.constraints if c.level != REQUIRED]
        return twin

    def to_hier(self) -> str:
        """The model in the `.hier` format."""
        from portfolio.formats.hier.writer import write_hier

        if self.provisional:
            raise InputError("some bounds are only assumed, and a .hier file would state them as facts")
        return write_hier(self)

    def write(self, path: str | PathLike[str]) -> None:
        """Save the model as `.hier`; or, for other solvers, as `.wcnf` or as a CP-SAT model in `.pbtxt`."""
        from portfolio.saved.exports import write_model

        write_model(self, path)

    def __repr__(self) -> str:
        counts = [0] * (len(self.levels) + 1)
        for constraint in self.constraints:
            counts[constraint.level + 1] += 1
        names = ["required", *[level.name for level in self.levels]]
        stated = ", ".join(f"{count} {name}" for count, name in zip(counts, names))
        return f"<Hierarchy: {len(self.variables)} variables; {stated}>"


def _handles(constraint: Constraint) -> tuple[object, ...]:
    return id(constraint), constraint.label, constraint.rule and constraint.rule.name

"""`CPM_portfolio`: CPMpy's solver interface, with levels of wishes added."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from cpmpy.expressions.utils import flatlist
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.solvers.utils import SolverLookup
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.normalize import toplevel_list

from portfolio.analysis.alternatives import Optima
from portfolio.analysis.assumptions import Assumer
from portfolio.api import solve
from portfolio.encoders.presolve.effort import decomposition_seconds
from portfolio.hierarchy.constraints import dot
from portfolio.hierarchy.expressions.expr import Operand
from portfolio.hierarchy.limits import allow_nesting, bulk_allocation
from portfolio.hierarchy.model import DEFAULT_LEVELS, REQUIRED, Constraint, Hierarchy
from portfolio.hierarchy.scoring.score import Scorer, Values
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.result import Result, Status
from portfolio.runtime.stopping import Stopper
from portfolio.version import __version__

from .translation import Translation

NAME = "portfolio"
# A small model with no goals gets so many conflicts in this process before any worker is started.
_SMALL_CONSTRAINTS, _SMALL_VALUES, _SMALL_SECONDS, _FIRST_TRY = 5000, 20_000, 0.1, 3000
_CORE_CONFLICTS = 200_000
_STATUSES = {
    Status.OPTIMAL: ExitStatus.OPTIMAL,
    Status.FEASIBLE: ExitStatus.FEASIBLE,
    Status.INFEASIBLE: ExitStatus.UNSATISFIABLE,
    Status.UNKNOWN: ExitStatus.UNKNOWN,
}


class CPM_portfolio(SolverInterface):  # type: ignore[misc]
    """The keywords of `solve` and `solveAll` are those of `portfolio.solve`. `result` is the last solve's `Result`."""

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return __version__

    def __init__(
        self,
        cpm_model: Any = None,
        subsolver: str | None = None,
        levels: Iterable[str] = DEFAULT_LEVELS,
        by: dict[str, str] | None = None,
    ):
        if subsolver is not None:
            raise ValueError("the portfolio has no subsolvers; choose lanes with solve(lanes=...)")
        allow_nesting()
        self._hierarchy = Hierarchy(levels, by)
        self._translation = Translation(self._hierarchy)
        self.objective_: Any = None
        self.result: Result | None = None
        self._goal: tuple[Operand, int] | None = None
        self._hint: dict[str, int] = {}
        self._assumer: tuple[list[Constraint], int, Assumer] | None = None  # with the constraints and variables it has
        self._assumed: list[Any] | None = None
        self._core: list[int] | None = None
        super().__init__(name=NAME, cpm_model=cpm_model)

    @property
    def native_model(self) -> Hierarchy:
        """The constraints and wishes so far, without the objective."""
        return self._hierarchy

    def solver_var(self, cpm_var: Any) -> Any:
        return self._translation.value(cpm_var, [])

    def transform(self, cpm_expr: Any) -> list[Any]:
        return list(toplevel_list(cpm_expr))

    def _note(self, cpm_expr: Any) -> None:
        found: set[Any] = set()
        get_variables(cpm_expr, collect=found)
        self.user_vars.update(found)

    def add(self, cpm_expr: Any) -> CPM_portfolio:
        self._note(cpm_expr)
        with bulk_allocation():
            for each in self.transform(cpm_expr):
                self._translation.require(self._translation.condition(each))
        return self

    __add__ = add

    def prefer(self, level: str, cpm_expr: Any, weight: Any = 1, label: str | None = None) -> Any:
        """State a wish, or one for each item of a list or an array. Returns what `native_model.remove` takes."""
        wishes = flatlist([cpm_expr])
        self._note(wishes)
        weights = flatlist([weight]) if hasattr(weight, "__len__") and not isinstance(weight, str) else weight
        return self._hierarchy.prefer(level, list(map(self._translation.condition, wishes)), weights, label)

    def prefer_min(self, level: str, cpm_expr: Any, weight: Any = 1, label: str | None = None) -> Any:
        return self._hierarchy.minimize(level, self._number(cpm_expr), weight, label)

    def prefer_max(self, level: str, cpm_expr: Any, weight: Any = 1, label: str | None = None) -> Any:
        return self._hierarchy.maximize(level, self._number(cpm_expr), weight, label)

    def _number(self, cpm_expr: Any) -> Any:
        if hasattr(cpm_expr, "components"):  # a sum with floats for weights
            weights, terms, constant = cpm_expr.components()
            return dot([*weights, constant], [*map(self._number, terms), 1])
        self._note(cpm_expr)
        return self._translation.total(cpm_expr)

    def objective(self, expr: Any, minimize: bool = True) -> None:
        """It takes the place of an earlier one, and is weaker than all levels."""
        self.objective_, self._goal = expr, (self._number(expr), 1 if minimize else -1)

    def has_objective(self) -> bool:
        return self._goal is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        variables, values = flatlist([cpm_vars]), flatlist([vals])
        if len(variables) != len(values):
            raise ValueError(f"{len(values)} values were given for {len(variables)} variables")
        self.solver_vars(variables)
        plain = [(v._bv, not n) if hasattr(v, "_bv") else (v, n) for v, n in zip(variables, values) if n is not None]
        self._hint = {str(variable.name): int(value) for variable, value in plain}

    @property
    def _has_goals(self) -> bool:
        return self.has_objective() or any(c.level != REQUIRED for c in self._hierarchy.constraints)

    def _whole(self, assumptions: list[Operand]) -> Hierarchy:
        hierarchy = self._hierarchy.copy()
        hierarchy.require(assumptions)
        if self._goal:
            name = "objective"
            while any(level.name.lower() == name for level in hierarchy.levels):
                name += "_"
            hierarchy.add_level(name)
            (hierarchy.minimize if self._goal[1] > 0 else hierarchy.maximize)(name, self._goal[0])
        return hierarchy

    def _engine(self) -> Assumer:
        h, known = self._hierarchy, self._assumer
        unchanged = (
            known and len(known[0]) == len(h.constraints) and all(a is b for a, b in zip(known[0], h.constraints))
        )
        if not known or not unchanged or known[1] != len(h.variables):
            known = self._assumer = list(h.constraints), len(h.variables), Assumer(h)
        return known[2]

    def _is_small(self) -> bool:
        h = self._hierarchy
        if len(h.constraints) > _SMALL_CONSTRAINTS or sum([v.domain.size for v in h.variables]) > _SMALL_VALUES:
            return False
        return decomposition_seconds(h) < _SMALL_SECONDS

    def _search(self, stopper: Stopper, assumptions: Any, options: dict[str, Any]) -> Result:
        self._assumed, self._core = None if assumptions is None else flatlist([list(assumptions)]), None
        self._note(self._assumed or [])
        self.solver_vars(sorted(self.user_vars, key=lambda variable: str(variable.name)))
        assumed = [self._translation.condition(each) for each in self._assumed or ()]
        if not options and not self._hint and not self._has_goals and self._is_small():
            values, self._core = self._engine().ask(assumed, stopper, _FIRST_TRY)
            if values is not None or self._core is not None:
                snapshot = Snapshot(self._whole(assumed))
                best = None if values is None else (values, Scorer(snapshot).score(values))
                return Result(snapshot, best, best and best[1].dos, proved=True)
        named = self._hierarchy.named
        hint = {name: named[name].display(n) for name, n in self._hint.items() if n in named[name].domain}
        limit = max(0.0, stopper.remaining) if stopper.remaining < float("inf") else None
        return solve(self._whole(assumed), **{"start_from": hint or self._last_plan(), "time_limit": limit, **options})

    def _last_plan(self) -> Result | None:
        return self.result if self.result and self.result.values is not None and self._has_goals else None

    def _take(self, values: Values | None) -> None:
        """Put a solution, or its absence, into the user's variables."""
        named = self._hierarchy.named
        for theirs in self.user_vars:
            ours = named[str(theirs.name)]
            theirs._value = None if values is None else ours.display(values[ours.index])
        value = self.objective_.value() if values is not None and hasattr(self.objective_, "value") else self.objective_
        whole = values is not None and value is not None and value == int(value)
        self.objective_value_ = int(value) if whole else None

    def _report(self, status: Any, stopper: Stopper) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus = status
        self.cpm_status.runtime = self.cpm_status.solve_time = stopper.elapsed

    def solve(
        self, time_limit: float | None = None, assumptions: Any = None, display: Any = None, **kwargs: Any
    ) -> bool:
        """`display` is shown, or called, for each better solution."""
        stopper = _stopper(time_limit)

        def show(result: Result) -> None:
            self._take(result.values)
            self.print_display(display)

        self.result = self._search(stopper, assumptions, kwargs | ({} if display is None else {"on_solution": show}))
        self._take(self.result.values)
        plain = self.result.values is not None and not self._has_goals
        self._report(ExitStatus.FEASIBLE if plain else _STATUSES[self.result.status], stopper)
        return self.result.values is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        assumptions: Any = None,
        **kwargs: Any,
    ) -> int:
        """With an objective or wishes, all optimal solutions. The solver can still be used afterwards."""
        stopper, count = _stopper(time_limit), 0
        self.result = self._search(stopper, assumptions, kwargs)
        self._take(None)
        if self.result.status is not Status.OPTIMAL:
            infeasible = self.result.status is Status.INFEASIBLE
            self._report(ExitStatus.UNSATISFIABLE if infeasible else ExitStatus.UNKNOWN, stopper)
            return 0
        optima = Optima(self.result, stopper, self.solver_vars(list(self.user_vars)))
        for solution in optima.each():
            count += 1
            self._take(solution.values)
            self.print_display(display)
            if count == solution_limit:
                break
        self._report(ExitStatus.OPTIMAL if optima.complete else ExitStatus.FEASIBLE, stopper)
        return count

    def get_core(self) -> list[Any]:
        """Assumptions of the last solve that cannot all hold. They need not be as few as possible."""
        assert self.cpm_status.exitstatus == ExitStatus.UNSATISFIABLE, "get_core needs a solve that found no solution"
        assert self._assumed is not None, "get_core needs a solve with assumptions"
        if self._core is None:
            assumed = [self._translation.condition(each) for each in self._assumed]
            self._core = self._engine().ask(assumed, Stopper(), _CORE_CONFLICTS).core
        return list(self._assumed) if self._core is None else [self._assumed[place] for place in self._core]


def _stopper(time_limit: float | None) -> Stopper:
    if time_limit is not None and time_limit <= 0:
        raise ValueError("Time limit must be positive")
    return Stopper(time_limit)


def register() -> None:
    """Make `model.solve(solver="portfolio")` work. CPMpy's default solver stays as it is."""
    others = SolverLookup.base_solvers
    if all(name != NAME for name, _ in others()):
        SolverLookup.base_solvers = classmethod(lambda _: [*others(), (NAME, CPM_portfolio)])

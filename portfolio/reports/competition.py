"""The `o`, `s` and `v` lines of the competition that a file's format comes from."""

from __future__ import annotations

import re

from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.snapshot import Amounts
from portfolio.result import Result, Status
from portfolio.runtime.board import Step
from portfolio.runtime.coordinator import Coordinator, Observer

from .terminal import printable

_SAT_LINE = r"\S.{0,76}(?!\S)"  # the SAT competition limits the length of a line
_STATUS = {Status.FEASIBLE: "SATISFIABLE", Status.INFEASIBLE: "UNSATISFIABLE", Status.UNKNOWN: "UNKNOWN"}


def _objective(hierarchy: Hierarchy, cost: Amounts) -> str:
    """One total for a weighted format; otherwise a number for each level, with a maximized one as its own value."""
    if hierarchy.format in ("wcnf", "wcsp"):
        return str(sum(cost))
    minimized = {c.level for c in hierarchy.constraints if c.sense >= 0}
    return " ".join(str(value if level in minimized else -value) for level, value in enumerate(cost))


class Objectives(Observer):
    """An `o` line for each better solution, as it is found."""

    def moved(self, race: Coordinator, step: Step) -> None:
        if step.kind == "solution" and step.lower and race.board.best and race.hierarchy.format != "flatzinc":
            print("o", _objective(race.hierarchy, race.hierarchy.shown(race.board.best[1].cost)), flush=True)


def _values(result: Result) -> str:
    hierarchy, values = result.snapshot.stated, result.values or ()
    pairs = list(zip(hierarchy.variables, values))
    match hierarchy.format:
        case "wcnf" | "mcnf":
            return "".join(map(str, values))
        case "cnf":
            return " ".join([*[str(number if value else -number) for number, value in enumerate(values, 1)], "0"])
        case "opb":
            return " ".join([variable.name if value else f"-{variable.name}" for variable, value in pairs])
    words = " ".join([str(variable.display(value) if variable.symbols else value) for variable, value in pairs])
    if hierarchy.format != "xcsp3":
        return words
    kind = "optimum" if result.status is Status.OPTIMAL and result.levels else "solution"
    cost = f' cost="{_objective(hierarchy, result.cost)}"' if result.cost else ""
    names = " ".join([variable.name for variable in hierarchy.variables])
    return f'<instantiation type="{kind}"{cost}> <list> {names} </list> <values> {words} </values> </instantiation>'


def _flatzinc(result: Result) -> str:
    from portfolio.formats.flatzinc import solutions

    if result.values is None:
        return solutions.UNSATISFIABLE if result.status is Status.INFEASIBLE else solutions.UNKNOWN
    lines = [
        solutions.assignment(name, getattr(item, "labels", None), result[getattr(item, "flat", [item])])
        for name, item in result.snapshot.declared.items()
        if name not in result.snapshot.helpers
    ]
    proved = result.status is Status.OPTIMAL and result.levels
    return "\n".join([*lines, solutions.SEPARATOR, *[solutions.COMPLETE] * bool(proved)])


def render(result: Result) -> str:
    if result.snapshot.format == "flatzinc":
        return _flatzinc(result)
    lines = ["s " + _STATUS.get(result.status, "OPTIMUM FOUND" if result.levels else "SATISFIABLE")]
    if result.values is not None:
        values = printable(_values(result))
        lines += [
            "v " + line for line in (re.findall(_SAT_LINE, values) if result.snapshot.format == "cnf" else [values])
        ]
    return "\n".join(lines)

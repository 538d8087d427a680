"""One run for MiniZinc: the solutions as they come, then the verdict and the statistics."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from portfolio.cli.progress import Progress
from portfolio.formats.flatzinc import solutions
from portfolio.formats.flatzinc.model import REACH, FlatModel
from portfolio.formats.flatzinc.program import Program
from portfolio.formats.flatzinc.syntax import parse_program
from portfolio.formats.source import load_text, source_name
from portfolio.hierarchy import limits
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.expressions.evaluate import evaluate
from portfolio.reports.terminal import printable
from portfolio.result import Result, Status
from portfolio.runtime.local.processes import signals_held
from portfolio.runtime.stopping import Stop, Stopper
from portfolio.solver import Solver

_FURTHEST = 2**40  # for a second search, if the first ends at bounds that are only assumed
_MARGIN = 0.98  # of the time limit: MiniZinc does not wait long for the answer


class Session:
    def __init__(self, options: Namespace, stopper: Stopper):
        self._options, self._stopper = options, stopper
        self._seconds = _MARGIN * options.milliseconds / 1000 if options.milliseconds else None
        self._wanted = options.count if options.count is not None else 0 if options.all else 1  # 0 is all
        self._each = options.all or options.intermediate or options.count is not None
        self._best: tuple[tuple[Any, ...], str] | None = None  # its score and its text
        self._printed = 0
        self._statistics: dict[str, object] = {}

    def run(self) -> None:
        self._stopper.restart(self._seconds, self._stopper.start)
        verdict: str | None = None
        program: Program | None = None
        for reach in (REACH, _FURTHEST):
            model = None
            try:
                limits.allow_nesting()
                with self._stopper.interruptible(), limits.bulk_allocation():
                    program = program or parse_program(load_text(self._options.file))
                    model = FlatModel(program, False, self._options.free, reach)
                    if not model.goals and self._wanted != 1:
                        model = FlatModel(program, True, self._options.free, reach)
            except InputError as failure:
                raise failure.at(source_name(self._options.file)) from None
            if model is None or self._stopper.reason:
                break
            self._statistics.setdefault("initTime", round(self._stopper.elapsed, 3))
            result = self._solve(model)
            verdict = self._verdict(model, result)
            if verdict or result.stop is not Stop.ASSUMED_BOUNDS:
                break
        for text in model.hierarchy.notices if model and not verdict and (model.goals or not self._best) else ():
            print(f"fzn-portfolio: {printable(text)}", file=sys.stderr, flush=True)
        self._finish(verdict)

    def _solve(self, model: FlatModel) -> Result:
        options = self._options
        names = "workers", "runtime", "address", "config", "without", "memory_limit"
        with Solver.for_one_solve() as solver:
            result = solver.run(
                model.hierarchy,
                self._stopper,
                [Progress(False, True)] if options.verbose else [],
                on_solution=lambda result: self._improved(model, result),
                time_limit=self._seconds,
                seed=options.seed % 2**31,
                **{name: getattr(options, name) for name in names},
            )
        if result.values is not None:  # a signal may have come between the board and the callback
            self._improved(model, result)
        for text in () if options.verbose else result.notices[len(model.hierarchy.notices) :]:
            print(f"fzn-portfolio: {printable(text)}", file=sys.stderr, flush=True)
        self._statistics |= {
            "variables": len(model.hierarchy.variables),
            "propagators": len(model.hierarchy.constraints),
            "workers": len(result.workers),
        }
        if result.cost and len(model.goals) == 1 and (sense := model.goals[0].sense):
            self._statistics["objective"] = sense * result.cost[0]
            if result.upper_bound:
                self._statistics["objectiveBound"] = -sense * result.upper_bound[0]
        elif result.cost:
            self._statistics["costs"] = f'"{", ".join(map(str, result.cost))}"'
        return result

    def _improved(self, model: FlatModel, result: Result) -> bool:
        """Says whether there are enough."""
        score = result.dos or ()
        if self._best and score <= self._best[0]:
            return False
        notes = [f"% violated, {wish.level}: {printable(wish.label)}" for wish in result.violated if wish.label]
        text = "\n".join([*notes, _text(model, result.values or ())])
        with signals_held():
            self._best = score, text
            if self._each:
                self._print(text)
        return bool(model.goals and self._options.count and self._printed >= self._options.count)

    def _print(self, solution: str) -> None:
        self._printed += 1
        print(solution, flush=True)

    def _verdict(self, model: FlatModel, result: Result) -> str | None:
        if result.status is Status.INFEASIBLE:
            return solutions.UNSATISFIABLE
        if result.values is None:
            return None
        if not model.goals:
            return solutions.COMPLETE if self._wanted != 1 and self._list_the_rest(model, result) else None
        proved = result.stop is Stop.ASSUMED_BOUNDS and model.covers_all_better(result.values)
        return solutions.COMPLETE if proved or result.status is Status.OPTIMAL else None

    def _list_the_rest(self, model: FlatModel, result: Result) -> bool:
        """Says whether those were all."""
        from portfolio.analysis.alternatives import Optima

        complete = False
        with self._stopper.interruptible():
            optima = Optima(result, self._stopper, [output.name for output in model.program.outputs])
            complete = True
        for count, solution in enumerate(optima.each() if complete else (), 1):
            if count > 1:
                self._print(_text(model, solution.values or ()))
            if count == self._wanted:
                return False
        return complete and optima.complete and not model.assumed

    def _finish(self, verdict: str | None) -> None:
        if self._best and not self._each:
            self._print(self._best[1])
        lines = [verdict] if verdict else [] if self._best else [solutions.UNKNOWN]
        if self._options.statistics:
            searching = self._stopper.elapsed - float(str(self._statistics.get("initTime", self._stopper.elapsed)))
            self._statistics |= {"solveTime": round(max(0.0, searching), 3), "nSolutions": self._printed}
            lines += [*[f"%%%mzn-stat: {key}={value}" for key, value in self._statistics.items()], "%%%mzn-stat-end"]
        print(*lines, sep="\n", end="\n" * bool(lines), flush=True)


def _text(model: FlatModel, values: Sequence[int]) -> str:
    known: dict[int, Any] = {}
    lines = []
    for name, sides, items in model.program.outputs:
        kinds = [bool if getattr(item, "boolean", type(item) is bool) else int for item in items]
        found = [kind(evaluate(model.term(item), values, known)) for kind, item in zip(kinds, items)]
        lines.append(solutions.assignment(name, sides, found))
    return "\n".join([*lines, solutions.SEPARATOR])

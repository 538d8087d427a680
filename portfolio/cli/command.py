"""`portfolio-solve`: the result goes to standard output, all else to standard error."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from time import monotonic, process_time
from typing import Any, NoReturn

from portfolio.hierarchy.errors import InputError
from portfolio.instances import Instance
from portfolio.reports.terminal import printable
from portfolio.result import Result, Status
from portfolio.runtime.coordinator import Coordinator, Observer
from portfolio.runtime.stopping import Stopper
from portfolio.settings import Settings
from portfolio.solver import Solver, write_outputs

from .arguments import read_arguments
from .progress import Progress
from .streams import open_standard_streams

INTERNAL_ERROR, BAD_INPUT = 1, 2
_EXPLAINING, _REPORTING = 10.0, 4.0  # seconds for the reasons behind a checked plan, unless a limit is given
_EXIT = {Status.OPTIMAL: 0, Status.FEASIBLE: 0, Status.INFEASIBLE: 3, Status.UNKNOWN: 4}
_COMPETITION_EXIT = {Status.OPTIMAL: 30, Status.FEASIBLE: 10, Status.INFEASIBLE: 20, Status.UNKNOWN: 0}
_PASSED_ON = ["start_from", "keep_close", "repair", "explain", "all_solutions", "diverse", "project", "report", "wall"]
_PASSED_ON += ["certificate", "certificate_limit"]


def _complain(text: object) -> None:
    print(f"portfolio-solve: {printable(str(text))}", file=sys.stderr, flush=True)


def _show(result: Result, options: argparse.Namespace, blocks: Sequence[str] = (), keys: Any = ()) -> None:
    if options.format == "json":
        import json

        print(json.dumps(result.to_json() | dict(keys)))
    elif options.format == "competition":
        from portfolio.reports.competition import render

        print(render(result))
    else:
        from portfolio.reports import text

        print(text.render(result, titled=len(options.instances) > 1, checked=bool(options.check)), *blocks, sep="\n\n")
    sys.stdout.flush()


class _Preloader(Observer):
    """Imports what will print the result while the workers search, when this process would only wait."""

    def __init__(self, output_format: str):
        self._module = "json" if output_format == "json" else f"portfolio.reports.{output_format}"

    def tick(self, race: Coordinator) -> None:
        if self._module not in sys.modules:
            import_module(self._module)


def _checked(instance: Instance, options: argparse.Namespace, keywords: dict[str, Any], stopper: Stopper) -> Result:
    from portfolio.api import check
    from portfolio.saved.files import guard_report

    if options.report:
        guard_report(options.report)
    result = check(instance, options.check, **{name: keywords[name] for name in Settings._fields})
    for text in () if options.quiet else result.notices:
        print(printable(text), file=sys.stderr)
    if options.explain or options.report:
        from portfolio.analysis.explanation import find_conflicts

        if options.time_limit is None:
            stopper.restart(_EXPLAINING if options.explain else _REPORTING)
        else:
            stopper.restart(options.time_limit, stopper.start)
        result.conflicts = find_conflicts(result, stopper)
    write_outputs(result, keywords.get("output"), options.report, options.wall)
    return result


def _outcome(run: Callable[[], Result]) -> tuple[Result, InputError | None]:
    """A file that could not be written does not cost the result."""
    try:
        return run(), None
    except InputError as failure:
        if (result := getattr(failure, "result", None)) is None:
            raise
        return result, failure


def _replanning(instance: str, options: argparse.Namespace, keywords: dict[str, Any]) -> Any:
    if not (options.pin or options.what_if or options.why_not or options.compare):
        return None
    from .replanning import Replanning

    return Replanning(instance, options, Settings().updated({name: keywords[name] for name in Settings._fields}))


def _exit_status(result: Result, output_format: str) -> int:
    if output_format != "competition":
        return _EXIT[result.status]
    decided = result.status is Status.OPTIMAL and result.snapshot.format == "cnf" and not result.levels
    return _COMPETITION_EXIT[Status.FEASIBLE if decided else result.status]


def _solve_all(options: argparse.Namespace, stopper: Stopper) -> int:
    from portfolio.runtime.portfolios import choose_portfolio

    keywords: dict[str, Any] = {name: getattr(options, name) for name in Settings._fields}
    choose_portfolio(Settings().updated(keywords))  # a wrong setting is reported once, not for each instance
    keywords |= {name: getattr(options, name) for name in _PASSED_ON}
    if options.output:
        from portfolio.saved.results import ResultFile

        keywords["output"] = ResultFile(options.output, options.start_from or options.check)
    codes = []
    with Solver() if len(options.instances) > 1 else Solver.for_one_solve() as solver:
        for instance in options.instances:
            observers: list[Observer] = [Progress(options.quiet, options.verbose), _Preloader(options.format)]
            if options.format == "competition":
                from portfolio.reports.competition import Objectives

                observers.append(Objectives())
            try:
                edits = _replanning(instance, options, keywords)
                subject = edits.hierarchy if edits else instance
                own = keywords | {"split": None, "previous": None} if edits else keywords
                if options.verify or options.export or options.pareto or options.diagnose:
                    from .errands import run_errand

                    codes.append(run_errand(subject, options, own, stopper))
                    continue
                if options.check:
                    result, unwritten = _outcome(partial(_checked, subject, options, own, stopper))
                else:
                    result, unwritten = _outcome(partial(solver.run, subject, stopper, observers, **own))
                for text in keywords["output"].notices if options.output and not options.quiet else ():
                    print(printable(text), file=sys.stderr)
                if options.certificate and not result.certified and not options.quiet:
                    print(printable(result.notices[-1]), file=sys.stderr)
                _show(result, options, *edits.additions(result) if edits else ())
                if unwritten:
                    raise unwritten
                codes.append(_exit_status(result, options.format))
            except InputError as failure:
                _complain(failure)
                codes.append(BAD_INPUT)
            if stopper.interrupted:
                break
            stopper.restart(None)
    if BAD_INPUT in codes:
        return BAD_INPUT
    return min(codes) if options.format == "competition" else max(codes)


def _guarded(words: Sequence[str], stopper: Stopper) -> int:
    options = read_arguments(words)
    sys.set_int_max_str_digits(0)  # the readers have their own limit, and scores are exact
    try:
        return _solve_all(options, stopper)
    except InputError as failure:
        _complain(failure)
        return BAD_INPUT
    except BrokenPipeError:
        return 0
    except MemoryError:
        _complain("out of memory")
    except Exception as failure:
        if options.verbose:
            import traceback

            traceback.print_exc()
        _complain(f"internal error, please report it: {type(failure).__name__}: {failure}")
    return INTERNAL_ERROR


def main(words: Sequence[str] | None = None, start: float | None = None) -> int:
    """Run the command, and return its exit status."""
    stopper = Stopper(start=start)
    with stopper.signals(owns_process=True):
        return _guarded(sys.argv[1:] if words is None else list(words), stopper)


def run() -> NoReturn:
    """The program. It skips Python's tidying up, which would free a large hierarchy object by object."""
    open_standard_streams()
    stopper = Stopper(start=monotonic() - process_time())
    with stopper.signals(owns_process=True):  # to the very end, so that a late signal cannot change the exit status
        status = _guarded(sys.argv[1:], stopper)
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(status)

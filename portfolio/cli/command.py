"""`portfolio-solve`: the result goes to standard output, all else to standard error."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from time import monotonic, process_time
from typing import Any, NoReturn

from portfolio.hierarchy.errors import InputError
from portfolio.result import Result, Status
from portfolio.runtime.coordinator import Coordinator, Observer
from portfolio.runtime.stopping import Stopper
from portfolio.settings import RUNTIMES, Settings
from portfolio.solver import Solver
from portfolio.version import __version__

from .progress import Progress, printable

INTERNAL_ERROR, BAD_INPUT = 1, 2
_EXIT = {Status.OPTIMAL: 0, Status.FEASIBLE: 0, Status.INFEASIBLE: 3, Status.UNKNOWN: 4}
_COMPETITION_EXIT = {Status.OPTIMAL: 30, Status.FEASIBLE: 10, Status.INFEASIBLE: 20, Status.UNKNOWN: 0}


def _count(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number, 1 or more, not {word!r}")
    return int(word)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="portfolio-solve",
        usage="%(prog)s INSTANCE... [options]",
        description="Solve constraint hierarchies, given as .hier, XCSP, WCNF, CNF, MCNF, OPB or WCSP.",
        epilog="Exit status: 0 a solution, 1 internal error, 2 bad input, 3 infeasible, 4 nothing found in the limits.",
        formatter_class=lambda prog: argparse.HelpFormatter(prog, width=100, max_help_position=30),
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("instances", nargs="+", metavar="INSTANCE", help="a file, which may be compressed; - is standard input")
    add("--version", action="version", version=f"portfolio-solve {__version__}")
    add = parser.add_argument_group("search").add_argument
    add("--workers", type=int, metavar="N", help="default: the usable cores, or a cluster's free CPUs")
    add("--time-limit", type=float, metavar="SECONDS", help="wall clock, for each instance")
    add("--runtime", choices=RUNTIMES, default="auto", help="auto starts Ray only when it is worth the wait")
    add("--address", help="join a Ray cluster: auto or HOST:PORT (also RAY_ADDRESS)")
    add("--config", metavar="NAME|FILE", help="a portfolio: default, paper, or a TOML file")
    add("--lane", dest="lanes", action="append", metavar="SPEC", help="run just these: STRATEGY[:ENCODING[:ENGINE]]")
    add("--seed", type=int, default=0, metavar="N")
    add("--memory-limit", metavar="SIZE", help="for all workers on a node together, as in 4G")
    add("--no-symmetry", dest="symmetry", action="store_false", help="do not look for symmetries")
    add("--no-cubes", dest="cubes", action="store_false", help="do not split a stalled proof across workers")
    add("--no-sharing", dest="sharing", action="store_false", help="do not pass bounds between workers")
    add = parser.add_argument_group("input").add_argument
    add("--split", type=int, metavar="K", help="make the required constraints preferences, in K levels")
    add("--text-encoding", metavar="NAME", help="for a file in a legacy code page, as in cp1252")
    add("--start-from", metavar="FILE", help="resume from a result that --output wrote")
    add("--keep-close", action="store_true", help="with --start-from: change as little as possible, as a last level")
    add("--check", metavar="FILE", help="score the assignment in a JSON result or in v lines, instead of solving")
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=("text", "json", "competition"), default="text")
    add("--output", metavar="FILE", help="the JSON result, rewritten atomically as the search improves")
    add("--report", metavar="FILE", help="an HTML page that works offline")
    add("--explain", action="store_true", help="why each violated constraint, or the hierarchy, cannot hold")
    add("--all-solutions", nargs="?", type=_count, const=True, default=False, metavar="N", help="all optima, or N")
    add("--diverse", type=_count, metavar="K", help="K optimal solutions that differ as much as possible")
    add("--project", action="append", metavar="NAME", help="tell solutions apart by these variables or arrays only")
    add("-q", "--quiet", action="store_true", help="no progress")
    add("-v", "--verbose", action="store_true", help="also upper bounds, workers and symmetries")
    return parser


def _arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    # `--all-solutions model.hier` means all solutions of the model.
    following = [*words[1:], ""]
    bare = [w for w, after in zip(words, following) if w == "--all-solutions" and not after.lstrip("-").isdecimal()]
    options = parser.parse_intermixed_args([word for word in words if word not in bare] + bare)
    if options.keep_close and not options.start_from:
        parser.error("--keep-close needs --start-from")
    if options.project and not (options.all_solutions or options.diverse):
        parser.error("--project needs --all-solutions or --diverse")
    if options.diverse and options.all_solutions:
        parser.error("give --all-solutions or --diverse, not both")
    if options.config and options.lanes:
        parser.error("give --config or --lane, not both")
    if options.report and len(options.instances) > 1:
        parser.error("--report takes one instance")
    for target in filter(None, (options.output, options.report)):
        if os.path.realpath(target) in map(os.path.realpath, options.instances):
            parser.error(f"writing {target!r} would overwrite an instance")
        if not os.path.isdir(os.path.dirname(os.path.abspath(target))):
            parser.error(f"the folder of {target!r} does not exist")
    return options


def _complain(text: object) -> None:
    print(f"portfolio-solve: {printable(str(text))}", file=sys.stderr, flush=True)


def _show(result: Result, options: argparse.Namespace) -> None:
    if options.format == "json":
        import json

        print(json.dumps(result.to_json()))
    elif options.format == "competition":
        from portfolio.reports.competition import render

        print(render(result))
    else:
        from portfolio.reports import text

        print(text.render(result, titled=len(options.instances) > 1, checked=bool(options.check)))
    sys.stdout.flush()


class _Preloader(Observer):
    """Imports what will print the result while the workers search, when this process would only wait."""

    def __init__(self, output_format: str):
        self._module = "json" if output_format == "json" else f"portfolio.reports.{output_format}"

    def tick(self, race: Coordinator) -> None:
        if self._module not in sys.modules:
            import_module(self._module)


def _checked(instance: str, options: argparse.Namespace) -> Result:
    from portfolio.api import check
    from portfolio.formats import read

    hierarchy = read(instance, options.text_encoding)
    return check(hierarchy if options.split is None else hierarchy.split(options.split), options.check)


def _solve_all(options: argparse.Namespace, stopper: Stopper) -> int:
    from portfolio.runtime.portfolios import choose_portfolio

    keywords: dict[str, Any] = {name: getattr(options, name) for name in Settings._fields}
    choose_portfolio(Settings().updated(keywords))  # a wrong setting is reported once, not for each instance
    for name in ("start_from", "keep_close", "explain", "all_solutions", "diverse", "project", "report"):
        keywords[name] = getattr(options, name)
    if options.output:
        from portfolio.saved import ResultFile

        keywords["output"] = ResultFile(options.output)
    codes = []
    with Solver() if len(options.instances) > 1 else Solver.for_one_solve() as solver:
        for instance in options.instances:
            observers: list[Observer] = [Progress(options.quiet, options.verbose), _Preloader(options.format)]
            if options.format == "competition":
                from portfolio.reports.competition import Objectives

                observers.append(Objectives())
            try:
                result = (
                    _checked(instance, options)
                    if options.check
                    else solver.run(instance, stopper, observers, **keywords)
                )
                _show(result, options)
                codes.append((_COMPETITION_EXIT if options.format == "competition" else _EXIT)[result.status])
            except InputError as problem:
                _complain(problem)
                codes.append(BAD_INPUT)
            if stopper.interrupted:
                break
            stopper.restart(None)
    if BAD_INPUT in codes:
        return BAD_INPUT
    return min(codes) if options.format == "competition" else max(codes)


def main(words: Sequence[str] | None = None, start: float | None = None) -> int:
    """Run the command, and return its exit status."""
    stopper = Stopper(start=start)
    with stopper.signals(owns_process=True):
        options = _arguments(sys.argv[1:] if words is None else list(words))
        sys.set_int_max_str_digits(0)  # the readers have their own limit, and scores are exact
        try:
            return _solve_all(options, stopper)
        except InputError as problem:
            _complain(problem)
            return BAD_INPUT
        except BrokenPipeError:
            return 0
        except MemoryError:
            _complain("out of memory")
        except Exception as problem:
            if options.verbose:
                import traceback

                traceback.print_exc()
            _complain(f"internal error, please report it: {type(problem).__name__}: {problem}")
        return INTERNAL_ERROR


def run() -> NoReturn:
    """The program. It skips Python's tidying up, which would free a large hierarchy object by object."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = main(start=monotonic() - process_time())
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        os._exit(status)

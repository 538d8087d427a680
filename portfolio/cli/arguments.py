"""The command's flags, and what may go together."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence

from portfolio.installation import PACKAGE
from portfolio.settings import RUNTIMES
from portfolio.version import __version__

EXAMPLES = ("ward", "school", "visits")


def _count(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number, 1 or more, not {word!r}")
    return int(word)


def _part(word: str) -> float:
    try:
        return float(word[:-1]) / 100 if word.endswith("%") else float(word)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number such as 0.02 or 2%, not {word!r}") from None


class _Help(argparse.HelpFormatter):
    """Breaks lines at spaces only: `--start-from` is one word."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        from textwrap import wrap

        return wrap(text, width, break_on_hyphens=False, break_long_words=False)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return "\n".join(indent + line for line in self._split_lines(text, width - len(indent)))


class _MiniZincConfig(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(os.path.join(PACKAGE, "interop", "minizinc", "share"), flush=True)
        parser.exit()


class _Example(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, _: object, name: object, *__: object) -> None:
        from shutil import copytree

        try:
            copytree(os.path.join(PACKAGE, "examples", str(name)), str(name))
        except OSError as failure:
            parser.error(f"cannot make the folder {name!r}: {failure.strerror}")
        files = f"{name}.hier --data {name}.xlsx"
        print(f"cd {name}\nportfolio-solve {files} --time-limit 10 --output plan.xlsx --wall wall.html", flush=True)
        parser.exit()


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="portfolio-solve",
        usage="%(prog)s INSTANCE... [options]",
        description="Solve constraint hierarchies, given as .hier, XCSP, WCNF, CNF, MCNF, OPB, WCSP or FlatZinc.",
        epilog="Exit status: 0 a solution, 1 internal error, 2 bad input, 3 infeasible, 4 nothing found in the limits.",
        formatter_class=lambda prog: _Help(prog, width=100, max_help_position=30),
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("instances", nargs="+", metavar="INSTANCE", help="a file, which may be compressed; - is standard input")
    add("--version", action="version", version=f"portfolio-solve {__version__}")
    add("--example", action=_Example, choices=EXAMPLES, help="copy a worked example into a new folder of its name")
    add("--minizinc-config", action=_MiniZincConfig, nargs=0, help="print the folder for MZN_SOLVER_PATH")
    add = parser.add_argument_group("search").add_argument
    add("--workers", type=int, metavar="N", help="default: the usable cores, or a cluster's free CPUs")
    add("--time-limit", type=float, metavar="SECONDS", help="wall clock, for each instance")
    add("--gap", type=_part, metavar="PART", help="stop within this of the bound, level by level, as in 0.02 or 2%%")
    add("--absolute-gap", type=float, metavar="COST", help="the same, in each level's own units")
    add("--stall-limit", type=float, metavar="SECONDS", help="stop after so long without a better solution")
    add("--work-limit", type=float, metavar="UNITS", help="about a second each; with one worker, runs repeat exactly")
    add("--runtime", choices=RUNTIMES, default="auto", help="auto uses Ray only for a cluster")
    add("--address", help="join a Ray cluster: auto or HOST:PORT (also RAY_ADDRESS)")
    add("--config", metavar="NAME|FILE", help="a portfolio: default, paper, or a TOML file")
    add("--without", action="append", metavar="STRATEGY", help="leave its lanes out, such as cpsat")
    add("--lane", dest="lanes", action="append", metavar="SPEC", help="run just these: STRATEGY[:ENCODING[:ENGINE]]")
    add("--seed", type=int, default=0, metavar="N")
    add("--memory-limit", metavar="SIZE", help="for all workers on a node together, as in 4G")
    add("--no-symmetry", dest="symmetry", action="store_false", help="do not look for symmetries")
    add("--no-cubes", dest="cubes", action="store_false", help="do not split a stalled proof across workers")
    add("--no-sharing", dest="sharing", action="store_false", help="do not pass bounds between workers")
    add = parser.add_argument_group("input").add_argument
    add("--split", type=int, metavar="K", help="make the required constraints preferences, in K levels")
    add("--input-format", metavar="NAME", help="instead of detecting it: hier, xcsp, cnf, wcnf, mcnf, opb, wcsp or fzn")
    add("--text-encoding", metavar="NAME", help="for a file in a legacy code page, as in cp1251")
    add("--data", action="append", metavar="[NAME=]FILE", help="a workbook or a CSV file with a .hier model's tables")
    add = parser.add_argument_group("an earlier plan").add_argument
    add("--previous", metavar="FILE", help="the plan before this one, which becomes the start of the days")
    add("--start-from", metavar="FILE", help="resume from a result or a plan that --output wrote")
    add("--repair", metavar="FILE", help="change that plan as little as possible, so that it keeps the rules again")
    add("--keep-close", action="store_true", help="with --start-from: change as little as possible, as a last level")
    add("--keep-close-at", metavar="LEVEL", help="the same, on one of the model's levels")
    add("--pin", action="append", metavar="ITEMS", help="with --start-from: keep these as they are, as in 'x[:, :9]'")
    add("--what-if", action="append", metavar="CONDITION", help="solve with this required too")
    add("--why-not", metavar="CONDITION", help="the conflict, the cost, or a better plan that grants it")
    add("--compare", metavar="FILE", help="list what differs from that plan")
    add("--check", metavar="FILE", help="score a plan, a JSON result or v lines, instead of solving")
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=("text", "json", "competition"), default="text")
    add("--output", metavar="FILE", help="the result as .xlsx, .csv or JSON, rewritten as the search improves")
    add("--report", metavar="FILE", help="an HTML page that works offline")
    add("--wall", metavar="FILE", help="a page to hang up and hand out, with the plan alone")
    add("--explain", action="store_true", help="why each violated constraint, or the hierarchy, cannot hold")
    add("--diagnose", action="store_true", help="why there is no solution: shortages, conflicts, and the nearest plan")
    add("--relax", action="append", metavar="RULE", help="with --diagnose: only these rules may give")
    add("--all-solutions", nargs="?", type=_count, const=True, default=False, metavar="N", help="all optima, or N")
    add("--diverse", type=_count, metavar="K", help="K optimal solutions that differ as much as possible")
    add("--project", action="append", metavar="NAME", help="tell solutions apart by these variables or arrays only")
    add("--pareto", metavar="LEVELS", help="all trade-offs between two or more levels, as in cost,moves")
    add("--export", metavar="FILE", help="write the model as .hier, .wcnf or .pbtxt, instead of solving")
    add("--certificate", metavar="DIR", help="write proofs of an optimal or infeasible result")
    add("--certificate-limit", type=float, metavar="SECONDS", help="for that, after the search; default: 60")
    add("--verify", metavar="DIR", help="check a certificate against the model, instead of solving")
    add("-q", "--quiet", action="store_true", help="no progress")
    add("-v", "--verbose", action="store_true", help="also upper bounds, workers and symmetries")
    return parser


def read_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = make_parser()
    # `--all-solutions model.hier` means all solutions of the model.
    following = [*words[1:], ""]
    bare = [w for w, after in zip(words, following) if w == "--all-solutions" and not after.lstrip("-").isdecimal()]
    options = parser.parse_intermixed_args([word for word in words if word not in bare] + bare)
    if options.repair and (options.start_from or options.check):
        parser.error("--repair goes with neither --start-from nor --check")
    if options.relax and not options.diagnose:
        parser.error("--relax needs --diagnose")
    options.start_from = options.start_from or options.repair
    options.compare = options.compare or (options.repair if options.format != "competition" else None)
    options.keep_close = options.keep_close_at or options.keep_close
    if (options.keep_close or options.pin) and not options.start_from:
        parser.error(f"{'--pin' if options.pin else '--keep-close'} needs --start-from")
    if (options.why_not or options.compare) and options.format == "competition":
        parser.error("--why-not and --compare need the format text or json")
    if (options.output or "").lower().endswith((".csv", ".xlsx", ".ics")) and len(options.instances) > 1:
        parser.error("a spreadsheet holds the plan of one instance")
    tables = [name for item in options.data or () for name in (item, item.partition("=")[2])]
    if options.project and not (options.all_solutions or options.diverse):
        parser.error("--project needs --all-solutions or --diverse")
    if options.diverse and options.all_solutions:
        parser.error("give --all-solutions or --diverse, not both")
    others = [
        flag for flag in ("check", "verify", "export", "pareto", "certificate", "diagnose") if getattr(options, flag)
    ]
    if len(others) > 1:
        parser.error(f"give --{others[0]} or --{others[1]}, not both")
    if set(others) & {"verify", "export", "certificate"} and len(options.instances) > 1:
        parser.error(f"--{others[0]} takes one instance")
    if set(others) & {"verify", "export", "pareto"} and (options.output or options.start_from):
        parser.error(f"--{others[0]} goes with neither --output nor --start-from")
    if options.config and options.lanes:
        parser.error("give --config or --lane, not both")
    if (options.report or options.wall) and len(options.instances) > 1:
        parser.error(f"{'--report' if options.report else '--wall'} takes one instance")
    if (
        options.report
        and options.output
        and os.path.realpath(options.report) == os.path.realpath(options.output) != os.devnull
    ):
        parser.error("--output and --report need a file each")
    for target in filter(None, (options.output, options.report, options.wall, options.export)):
        if os.path.realpath(target) in map(os.path.realpath, options.instances):
            parser.error(f"writing {target!r} would overwrite an instance")
        if os.path.realpath(target) in map(os.path.realpath, tables):
            parser.error(f"writing {target!r} would overwrite the data")
        if not os.path.isdir(os.path.dirname(os.path.abspath(target))):
            parser.error(f"the folder of {target!r} does not exist")
    return options

"""`fzn-portfolio`: solves a FlatZinc file under MiniZinc's standard flags."""

from __future__ import annotations

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from time import monotonic, process_time
from typing import NoReturn

from portfolio.cli.streams import open_standard_streams
from portfolio.formats.flatzinc import solutions
from portfolio.hierarchy.errors import InputError
from portfolio.reports.terminal import printable
from portfolio.runtime.stopping import Stopper
from portfolio.settings import RUNTIMES

from .session import Session


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fzn-portfolio", description=__doc__.partition(": ")[2], allow_abbrev=False)
    add = parser.add_argument
    add("file", help="a FlatZinc file; - is standard input")
    add("-a", "--all-solutions", dest="all", action="store_true", help="all solutions or, with goals, each better one")
    add("-i", "--intermediate", action="store_true", help="each better solution")
    add("-n", "--num-solutions", dest="count", type=int, metavar="N", help="stop after so many solutions; 0 is all")
    add("-f", "--free-search", dest="free", action="store_true", help="ignore the search annotations")
    add("-p", "--parallel", dest="workers", type=int, metavar="N", help="workers; default: the usable cores")
    add("-r", "--random-seed", dest="seed", type=int, default=0, metavar="N")
    add("-s", "--statistics", action="store_true")
    add("-t", "--time-limit", dest="milliseconds", type=int, metavar="MS", help="0 is no limit")
    add("-v", "--verbose", action="store_true", help="progress on standard error")
    add("--runtime", choices=RUNTIMES, default="auto")
    add("--address", help="join a Ray cluster")
    add("--config", metavar="NAME|FILE", help="a portfolio: default, paper, or a TOML file")
    add("--without", action="append", metavar="STRATEGY")
    add("--memory-limit", metavar="SIZE")
    return parser


def main(words: Sequence[str], stopper: Stopper) -> int:
    parser = make_parser()
    options = parser.parse_args(words)
    if min(options.count or 0, options.milliseconds or 0) < 0:
        parser.error("-n and -t take a number, 0 or more")
    try:
        Session(options, stopper).run()
        return 0
    except BrokenPipeError:
        return 0
    except InputError as failure:
        status, text = 2, str(failure)
    except Exception as failure:
        status, text = 1, f"internal error, please report it: {type(failure).__name__}: {failure}"
    print(solutions.ERROR, flush=True)
    print(f"fzn-portfolio: {printable(text)}", file=sys.stderr, flush=True)
    return status


def run() -> NoReturn:
    """The program. A signal ends the search, and the best solution so far is printed."""
    gc.set_threshold(200_000)
    open_standard_streams()
    sys.set_int_max_str_digits(0)
    stopper = Stopper(start=monotonic() - process_time())
    with stopper.signals(owns_process=True):
        os._exit(main(sys.argv[1:], stopper))

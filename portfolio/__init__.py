"""A parallel portfolio solver for constraint hierarchies over finite domains.

h = Hierarchy()
x = h.int("x", 1, 5)
h.prefer("strong", x > 3)
solve(h)[x]
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

# Installed, `strategies`, `encoders` and `configs` are inside this package. In a checkout they are beside it.
if not os.path.isdir(os.path.join(__path__[0], "strategies")):
    __path__.append(os.path.dirname(__path__[0]))

if TYPE_CHECKING:
    from .api import (
        all_solutions,
        check,
        compare,
        diagnose,
        diverse_solutions,
        explain,
        improving,
        pareto,
        solve,
        solve_many,
        submit,
        verify,
        what_if,
        why_not,
    )
    from .certificates.checking import CertificateError
    from .formats import parse, read
    from .formats.sheets.frames import read_table
    from .hierarchy.arrays import Array
    from .hierarchy.constraints import (
        all_of,
        alldifferent,
        alldifferent_lists,
        allequal,
        any_of,
        cardinality,
        count,
        dot,
        element,
        if_then_else,
        implies,
        instantiation,
        lex,
        maximum,
        mdd,
        minimum,
        nvalues,
        ordered,
        precedence,
        regular,
        table,
        total,
        xor,
    )
    from .hierarchy.errors import InputError
    from .hierarchy.expressions.expr import Expr, Variable
    from .hierarchy.indexing import position
    from .hierarchy.model import Hierarchy
    from .hierarchy.resources import bin_loads, binpacking, channel, circuit, flow, knapsack
    from .hierarchy.routes.fleet import Fleet
    from .hierarchy.scheduling import alternative, cumulative, nooverlap, setup_time
    from .hierarchy.tasks import Task
    from .result import Assignment, Conflict, Result, Status, WhyNot
    from .runtime.board import InternalError
    from .runtime.stopping import Stop
    from .solver import Solver
    from .version import __version__

# fmt: off
__all__ = [
    "Array", "Assignment", "Conflict", "Expr", "Fleet", "Hierarchy", "InputError", "InternalError", "Result", "Solver",
    "Status", "Stop", "Task", "Variable", "WhyNot", "__version__", "all_of", "all_solutions", "alldifferent",
    "alldifferent_lists", "allequal", "alternative", "any_of", "bin_loads", "binpacking", "cardinality", "channel",
    "check", "circuit", "compare", "count", "cumulative", "diverse_solutions", "dot", "element", "explain", "flow",
    "if_then_else", "implies", "improving", "instantiation", "knapsack", "lex", "maximum", "mdd", "minimum",
    "nooverlap", "nvalues", "ordered", "parse", "position", "precedence", "read", "read_table", "regular", "solve",
    "solve_many", "submit", "table", "total", "what_if", "why_not", "xor", "CertificateError", "diagnose",
    "pareto", "setup_time", "verify",
]
# fmt: on

# Searched in this order, so that building a model or reading a file does not load the solver.
_HOMES = (
    "version",
    "hierarchy.constraints",
    "hierarchy.resources",
    "hierarchy.scheduling",
    "hierarchy.indexing",
    "formats",
    "result",
    "api",
    "runtime.board",
)
_OWN_HOMES = {
    "CertificateError": ["certificates.checking"],
    "Fleet": ["hierarchy.routes.fleet"],
    "compare": ["api"],
    "read_table": ["formats.sheets.frames"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _OWN_HOMES.get(name, _HOMES) if name in __all__ else ():
            module = import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                globals()[name] = getattr(module, name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__

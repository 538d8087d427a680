"""A parallel portfolio solver for constraint hierarchies over finite domains.

h = Hierarchy()
x = h.int("x", 1, 5)
h.prefer("strong", x > 3)
solve(h)[x]
"""

from .api import all_solutions, check, diverse_solutions, explain, improving, solve, solve_many, submit
from .hierarchy.arrays import Array
from .hierarchy.constraints import (
    all_of,
    alldifferent,
    alldifferent_lists,
    allequal,
    any_of,
    binpacking,
    cardinality,
    channel,
    circuit,
    count,
    cumulative,
    dot,
    element,
    flow,
    if_then_else,
    implies,
    instantiation,
    knapsack,
    lex,
    maximum,
    mdd,
    minimum,
    nooverlap,
    nvalues,
    ordered,
    precedence,
    regular,
    table,
    total,
    xor,
)
from .hierarchy.errors import InputError
from .hierarchy.expr import Expr, Variable
from .hierarchy.formats import parse, read
from .hierarchy.model import Hierarchy
from .result import Assignment, Conflict, Result, Status
from .runtime.board import InternalError
from .runtime.stopping import Stop
from .solver import Solver
from .version import __version__

# fmt: off
__all__ = [
    "Array", "Assignment", "Conflict", "Expr", "Hierarchy", "InputError", "InternalError", "Result", "Solver", "Status",
    "Stop", "Variable", "__version__", "all_of", "all_solutions", "alldifferent", "alldifferent_lists", "allequal",
    "any_of", "binpacking", "cardinality", "channel", "check", "circuit", "count", "cumulative", "diverse_solutions",
    "dot", "element", "explain", "flow", "if_then_else", "implies", "improving", "instantiation", "knapsack", "lex",
    "maximum", "mdd", "minimum", "nooverlap", "nvalues", "ordered", "parse", "precedence", "read", "regular", "solve",
    "solve_many", "submit", "table", "total", "xor",
]
# fmt: on

"""`python -m benchmarks.peers NAME FILE SECONDS CORES`: prints a line for each solution, then whether it is proved."""

from __future__ import annotations

import os
import sys
import time
from importlib import import_module

from portfolio.formats import read

from .circuit import Circuit, Unsupported

name, path, seconds, cores = sys.argv[1:]
deadline = time.monotonic() - time.process_time() + float(seconds)
try:
    circuit = Circuit(read(path))
except Unsupported as failure:
    print("unsupported", failure)
    sys.exit()
solve = import_module(f"{__package__}.with_{name}").solve
proved = solve(
    circuit, lambda: max(0.01, deadline - time.monotonic()), int(cores), lambda v: print("v", *v, flush=True)
)
print("proved" if proved else "open", flush=True)
os._exit(0)  # as portfolio-solve does

"""`python -m portfolio.strategies.local` compiles the local search now, as when an image is built."""

from portfolio.native.loading import kernel
from portfolio.strategies.routes.kernel import SOURCE as ROUTES
from portfolio.strategies.rows.kernel import SOURCE as ROWS
from portfolio.strategies.sequences.kernel import SOURCE as SEQUENCES
from portfolio.strategies.sequences.paths import SOURCE as PATHS

from .kernel import SOURCE

for wait in (False, True):  # side by side
    for source in (SOURCE, SEQUENCES, ROUTES, PATHS, ROWS):
        kernel(source, wait)

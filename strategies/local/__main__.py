"""`python -m portfolio.strategies.local` compiles the local search now, as when an image is built."""

from .native import kernel

kernel(wait=True)

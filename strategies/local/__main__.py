"""`python -m portfolio.strategies.local` compiles the local search now, as when an image is built."""

from .native import kernel
from .store import KERNELS

for wait in (False, True):  # side by side
    for name in KERNELS:
        kernel(wait, name)

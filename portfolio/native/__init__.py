"""Kernels: a small typed part of Python, compiled to machine code, and the records that they work on."""

"""Turns a kernel, which is a small typed part of Python, into machine code through LLVM."""

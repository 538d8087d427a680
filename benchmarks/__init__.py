"""Measurements. docs/benchmarks.md says how to run each, and what they showed."""

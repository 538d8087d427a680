"""Models for outside solvers."""

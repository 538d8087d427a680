"""The hierarchy and all that states or scores one. No solver, and no file."""

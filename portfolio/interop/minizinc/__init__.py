"""The solver that MiniZinc runs. `share` holds its configuration and its library."""

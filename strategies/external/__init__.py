"""Outside solvers as lanes."""

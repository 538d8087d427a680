"""The solver behind other modelling tools."""

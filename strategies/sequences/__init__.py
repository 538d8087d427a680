"""Local search on the order of tasks and of stops."""

"""The SAT engines, and clauses loaded into one."""

"""A hierarchy as clauses or as the terms of another solver, counters over selectors, and the SAT engines."""

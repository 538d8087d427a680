"""A hierarchy as a network of running sums in flat arrays, for local search. docs/local-search.md explains it."""

"""The inner loop of local search. It is compiled, so it keeps to numbers, records and loops; it also runs as it is."""

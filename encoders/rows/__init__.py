"""A network taken apart into rows that have rules of their own, and the sums that tie the rows together."""

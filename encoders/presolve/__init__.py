"""A whole hierarchy as terms, and what can be found out about it before any search."""

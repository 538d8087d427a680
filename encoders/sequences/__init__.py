"""A schedule or a tour as orders and choices, from which all times follow."""

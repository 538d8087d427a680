"""Searches that mostly move the upper bound."""

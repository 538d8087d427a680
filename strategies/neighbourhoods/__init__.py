"""Searches that improve the best solution a part at a time."""

"""Expressions: their trees, their meaning and their text."""

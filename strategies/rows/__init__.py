"""Whole rows at a time: each row's rules as a diagram, and a linear programme that puts prices on what rows share."""

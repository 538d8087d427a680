"""Searches on the linear relaxation."""

"""Fleets: their variables, their data, and the way from a list of stops to a whole assignment."""

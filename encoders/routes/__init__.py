"""Finds the routes in a hierarchy, however they are stated, and lays them out for their search."""

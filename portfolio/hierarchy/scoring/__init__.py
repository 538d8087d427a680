"""Scores and bounds of a hierarchy, and the snapshots that they belong to."""

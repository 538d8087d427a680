"""XCSP 2 and XCSP3."""

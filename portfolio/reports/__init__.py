"""Showing a search and its result: as text, competition lines, a live display, or a web page."""

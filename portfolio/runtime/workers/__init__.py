"""A worker and its messages, wherever it is hosted."""

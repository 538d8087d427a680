"""The `.hier` language."""

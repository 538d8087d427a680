"""Workers as child processes."""

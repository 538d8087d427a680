"""The shared language that a hierarchy is lowered to."""

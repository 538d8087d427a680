"""Finding the symmetries of a hierarchy, breaking them, and imposing them."""

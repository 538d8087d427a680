"""Results in files, and starting from them."""

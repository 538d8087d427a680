"""Named axes: their labels, how arrays line up on them, and how labels choose items."""

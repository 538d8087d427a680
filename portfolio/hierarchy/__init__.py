"""What a problem is: expressions, levels, scores and their evaluation. No solver is imported here."""

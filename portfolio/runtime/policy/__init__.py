"""Who runs: which lanes each worker gets, how it shares its time among them, and who lends a core to CP-SAT."""

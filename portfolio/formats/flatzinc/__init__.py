"""FlatZinc, which MiniZinc compiles its models to."""

"""Other solvers, each with a model of its own. They share our reader, and none of our encoders."""

"""Studies of other people's solvers."""

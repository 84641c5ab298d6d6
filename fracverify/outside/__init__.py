"""Studies of other people's solvers. `studies` and `saved_results` start them."""

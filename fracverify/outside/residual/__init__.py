"""Puts a solver's results into its equation, in weak form. It judges nothing."""

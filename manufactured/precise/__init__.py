"""Values of a formula in arbitrary precision, each with a bound on its error."""

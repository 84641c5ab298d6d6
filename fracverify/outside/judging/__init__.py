"""From the errors of a set of runs to a verdict on each order, and on their limit."""

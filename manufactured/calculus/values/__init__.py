"""The value of a piecewise formula at one point, to any number of digits."""

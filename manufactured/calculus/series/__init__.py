"""Expansions in powers and logarithms of the distance from a singular point."""

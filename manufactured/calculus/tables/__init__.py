"""Vectorised evaluation in doubles."""

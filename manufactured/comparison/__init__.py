"""Checks a hand-derived f, and the usual slips that make one wrong."""

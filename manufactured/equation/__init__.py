"""From a formula for u and an equation to its load and data."""

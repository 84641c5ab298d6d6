"""Rules that give fractional derivatives as formulas."""

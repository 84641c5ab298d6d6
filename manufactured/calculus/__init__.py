"""One function of one variable: its pieces, series, integrals, regularity and values."""

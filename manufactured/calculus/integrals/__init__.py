"""Fractional integrals of a piecewise analytic function, in arbitrary precision."""

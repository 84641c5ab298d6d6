"""Verify solvers of the fractional advection-diffusion equation."""

__version__ = "0.1.0"

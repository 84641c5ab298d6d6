"""Exact solutions of the fractional advection-diffusion equation, from a formula for u."""

from manufactured.errors import AccuracyError, AccuracyWarning, InputError

__all__ = ["AccuracyError", "AccuracyWarning", "InputError"]

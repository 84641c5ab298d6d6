"""Arithmetic in arbitrary precision, with a running bound on the error."""

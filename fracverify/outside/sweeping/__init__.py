"""Hunts for a fault in a solver, over many problems. docs/sweep.md explains how."""

"""Worked examples. Run each as ``python -m examples.NAME`` from the project's root."""

"""The functions that run a study and return its report."""

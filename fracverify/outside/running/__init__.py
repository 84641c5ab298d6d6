"""Choose the grids, call a function or a program on them, and check what comes back."""

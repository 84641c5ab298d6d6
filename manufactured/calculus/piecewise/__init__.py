"""A formula cut into pieces, each analytic between two break points."""

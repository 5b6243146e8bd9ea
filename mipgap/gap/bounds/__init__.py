"""Bounds for the GAP: the LP, the volume algorithm, and column generation."""

"""Heuristics for the GAP, on one set of shared moves."""

"""Lagrangean relaxation of "each task once", which leaves one knapsack per agent."""

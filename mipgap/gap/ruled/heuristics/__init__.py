"""Heuristics that honour every rule: one penalised local search, and a choice of agents."""

"""A user's own Pyomo model: read exactly, conditioned for a solver, and checked."""

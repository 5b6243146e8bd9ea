"""`auto`: the Lagrangean tree, and what runs beside it."""

"""Shapes of problem that have a faster way than the tree. `auto` looks for them."""

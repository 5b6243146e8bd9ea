"""`auto` under rules: the tree, and the short searches beside it."""

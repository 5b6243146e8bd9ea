"""The GAP with rules: its relaxation, its tree and its heuristics."""

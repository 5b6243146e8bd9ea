"""What a planner asks after a solve: what would make it feasible, and a new plan like the last."""

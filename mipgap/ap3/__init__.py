"""The AP3's own bounds, tree and GRASP."""

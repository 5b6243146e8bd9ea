"""The problems, their validation, their whole-number form, and the check of a solution."""

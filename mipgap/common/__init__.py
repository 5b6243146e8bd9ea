"""Small things that every room uses: array types, errors, text, options and the clock."""

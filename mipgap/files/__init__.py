"""Reading and writing instances and solutions: one module a layout."""

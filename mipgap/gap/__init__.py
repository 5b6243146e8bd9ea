"""The GAP's methods. `methods.py` lists them."""

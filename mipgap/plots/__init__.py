"""Pictures. Matplotlib is slow to import, so these modules load only when one is asked for."""

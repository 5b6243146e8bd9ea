"""Several workers on one run: threads here, or a Dask cluster."""

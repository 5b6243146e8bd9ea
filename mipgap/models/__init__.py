"""Pyomo models. Pyomo is slow to import, so `mipgap.models` loads on first use."""

from mipgap.models.compact import gap

__all__ = ["gap"]

"""Pyomo models. Pyomo is slow to import, so `mipgap.models` loads on first use."""

from mipgap.models.compact import gap
from mipgap.models.partitioning import master

__all__ = ["gap", "master"]

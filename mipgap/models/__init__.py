"""Pyomo models. Pyomo is slow to import, so `mipgap.models` loads on first use."""

from mipgap.models.compact import ap3, gap
from mipgap.models.partitioning import master

__all__ = ["ap3", "gap", "master"]

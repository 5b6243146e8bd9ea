"""Pyomo models. Pyomo is slow to import, so `mipgap.models` loads on first use."""

from mipgap.models.compact import gap
from mipgap.models.partitioning import master
from mipgap.models.three_index import ap3

__all__ = ["ap3", "gap", "master"]

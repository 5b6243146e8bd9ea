"""Fast exact solving, bounds and heuristics for assignment problems."""

from importlib import import_module
from typing import Any

from mipgap.api import bound, check, solve
from mipgap.common.errors import InputError
from mipgap.files.instances import read
from mipgap.problems.ap3 import AP3
from mipgap.problems.check import Report
from mipgap.problems.gap import GAP
from mipgap.result import BoundResult, Progress, Result

__all__ = [
    "AP3",
    "GAP",
    "BoundResult",
    "InputError",
    "Progress",
    "Report",
    "Result",
    "bound",
    "check",
    "read",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module("mipgap.models")
    raise AttributeError(f"module 'mipgap' has no attribute {name!r}")

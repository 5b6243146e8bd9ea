"""HiGHS and SCIP behind one protocol. Nothing else imports a solver."""

from importlib import import_module
from typing import Any

from mipgap.clock import off_the_clock
from mipgap.solvers.protocol import LpSolver, Matrix, MipSolver

SOLVERS = ("highs", "scip")


def load_mip(solver: str, matrix: Matrix, seed: int = 0) -> MipSolver:
    return _module(solver).Mip(matrix, seed % 2**30)


def load_lp(solver: str, matrix: Matrix) -> LpSolver:
    return _module(solver).Lp(matrix)


def _module(solver: str) -> Any:
    with off_the_clock():
        return import_module(f"{__name__}.{solver}")

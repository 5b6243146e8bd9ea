"""HiGHS and SCIP behind one protocol. Nothing else imports a solver."""

from importlib import import_module

from mipgap.solvers.protocol import LpSolver, Matrix, MipSolver

SOLVERS = ("highs", "scip")


def load_mip(solver: str, matrix: Matrix, seed: int = 0) -> MipSolver:
    return import_module(f"{__name__}.{solver}").Mip(matrix, seed % 2**30)


def load_lp(solver: str, matrix: Matrix) -> LpSolver:
    return import_module(f"{__name__}.{solver}").Lp(matrix)

"""HiGHS and SCIP behind one protocol. Nothing else imports a solver."""

from types import ModuleType

from mipgap.common.clock import off_the_clock
from mipgap.mip.solvers.fine_rows import has_fine_rows
from mipgap.mip.solvers.protocol import LpSolver, MipSolver
from mipgap.problems.rows import Matrix


def load_mip(solver: str, matrix: Matrix, seed: int = 0) -> MipSolver:
    return _module(solver).Mip(matrix, seed % 2**30, presolve=not has_fine_rows(matrix))


def load_lp(solver: str, matrix: Matrix) -> LpSolver:
    return _module(solver).Lp(matrix)


def _module(solver: str) -> ModuleType:
    with off_the_clock():
        if solver == "scip":
            import mipgap.mip.solvers.scip as scip

            return scip
        import mipgap.mip.solvers.highs as highs

        return highs

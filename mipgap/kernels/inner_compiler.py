"""A shorter way through Numba, for the functions that only kernels call.

Numba optimises each function with all that it calls, and makes machine code of it. An inner
function's is never run: each caller takes in its LLVM code and does all that again.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NeverRun:
    """Stands in for the code generator, where Numba would write into the machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        """There is no machine code to write it to."""


class _InnerLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NeverRun(self._codegen)

    def _optimize_final_module(self) -> None:
        """That is left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class InnerCompiler(Compiler):
    def __init__(self, typing_context: Any, context: Any, library: Any, *others: Any) -> None:
        super().__init__(
            typing_context, context, _InnerLibrary(context.codegen(), "inner"), *others
        )

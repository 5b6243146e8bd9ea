"""The `mipgap` command."""

import gc
import os
import sys
from typing import Annotated

import typer

from mipgap.cli import bench, bound, check, convert, generate, solve, ttt
from mipgap.errors import InputError
from mipgap.solvers.supervise import solver_left_running
from mipgap.text import printable

app = typer.Typer(
    help="Solve generalised and three-index assignment problems to proven optimality.",
    epilog="Exit status: 0 with a solution, a bound or a passed check, 1 without, 2 for bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for command in (
    solve.solve,
    bound.bound,
    check.check,
    convert.convert,
    generate.generate,
    bench.bench,
    ttt.ttt,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mipgap {version('mipgap')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(200_000)  # importing Numba makes many objects and little garbage
    status = 0
    try:
        app(prog_name="mipgap")
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        status = 2
    except SystemExit as leaving:
        status = leaving.code if isinstance(leaving.code, int) else 0
    if solver_left_running():  # Python would wait for it, and the result is already out
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()  # spares Python a last sweep over them all
    sys.exit(status)

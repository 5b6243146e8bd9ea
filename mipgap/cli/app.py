"""The `mipgap` command."""

import gc
import os
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import Annotated

import typer

from mipgap.cli import bench, bound, check, compile, convert, generate, solve, template, ttt
from mipgap.cli.examples import epilog
from mipgap.cli.status import FAILED
from mipgap.cli.streams import TolerantStream
from mipgap.common.errors import InputError
from mipgap.common.text import printable
from mipgap.mip.solvers.threads import left_running as solver_left_running
from mipgap.search.interrupts import as_ctrl_c, is_out_of_memory

GC_THRESHOLD = 200_000  # importing Numba makes many objects and little garbage

app = typer.Typer(
    help="Solve generalised and three-index assignment problems to proven optimality.",
    epilog="Exit status: 0 with a solution, a bound or a passed check, 1 without, 2 for bad input, "
    f"a failed write or a lack of memory.\n\n{epilog('mipgap')}",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for command in (
    solve.solve,
    bound.bound,
    check.check,
    convert.convert,
    template.template,
    generate.generate,
    bench.bench,
    ttt.ttt,
    compile.compile,
):
    app.command(epilog=epilog(command.__name__))(command)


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


def _run_command() -> int:
    """Returns the exit status."""
    try:
        app(prog_name="mipgap")
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else 0
    except Exception as error:
        if is_out_of_memory(error):
            message = "Out of memory. The problem needs more than this process may use."
        elif isinstance(error, InputError):
            message = str(error)
        else:
            raise
    else:
        return 0
    print(f"Error: {printable(message)}", file=sys.stderr)  # only now is the memory free again
    return FAILED


def main() -> None:
    """Run the command line, and end the process with its status."""
    gc.set_threshold(GC_THRESHOLD)
    before = signal.signal(signal.SIGTERM, as_ctrl_c)
    out, err = TolerantStream(sys.stdout), TolerantStream(sys.stderr)
    try:
        with redirect_stdout(out), redirect_stderr(err):
            status = _run_command()
            out.flush()
            if out.failure and not isinstance(out.failure, BrokenPipeError):
                print(f"Error: cannot print the result: {out.failure.strerror}.", file=sys.stderr)
                status = FAILED
    finally:
        signal.signal(signal.SIGTERM, before)
    if solver_left_running():  # the result is already out, so nothing is left to tidy
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()  # spares Python a last sweep over them all
    sys.exit(status)

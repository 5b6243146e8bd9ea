"""`mipgap bound`."""

import json
from typing import Annotated

from typer import Exit, Option

from mipgap import api
from mipgap.ap3.methods import METHODS as AP3_METHODS
from mipgap.cli import flags
from mipgap.cli.display import ProgressRows, print_bound
from mipgap.cli.status import exit_status
from mipgap.gap.methods import METHODS as GAP_METHODS


@flags.reads_instances
def bound(
    read: flags.Reader,
    file: flags.File,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=flags.methods_help(GAP_METHODS.bound, AP3_METHODS.bound)
            + " The first is the default.",
        ),
    ] = None,
    solver: flags.Solver = "highs",
    time_limit: flags.TimeLimit = None,
    options: flags.Set = None,
    plot: flags.Plot = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Compute a value that no solution can beat. It is valid after a limit or Ctrl-C too."""
    result = api.bound(
        read(file),
        method,
        solver=solver,
        time_limit=time_limit,
        set=flags.named_values("--set", options),
        plot=plot,
        on_progress=None if quiet else ProgressRows("master"),
    )
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        print_bound(result)
    raise Exit(exit_status(result, found=result.bound is not None))

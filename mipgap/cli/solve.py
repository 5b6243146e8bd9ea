"""`mipgap solve`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from mipgap import api
from mipgap.ap3.methods import METHODS as AP3_METHODS
from mipgap.cli import flags
from mipgap.cli.answer import print_result
from mipgap.cli.display import ProgressRows
from mipgap.cli.status import exit_status
from mipgap.files.results import SUFFIXES
from mipgap.gap.methods import METHODS as GAP_METHODS


@flags.reads_instances
def solve(
    read: flags.Reader,
    file: flags.File,
    method: Annotated[
        str, Option(metavar="NAME", help=flags.methods_help(GAP_METHODS.solve, AP3_METHODS.solve))
    ] = "auto",
    solver: flags.Solver = "highs",
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = 0.0,
    target: flags.Target = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    start: Annotated[
        Path | None, Option(metavar="SOLUTION", help="A saved result, or a list of agent indices.")
    ] = None,
    previous: Annotated[
        Path | None, Option(metavar="PLAN", help="An earlier result. Lists what moves from it.")
    ] = None,
    change_cost: Annotated[
        float | None, Option(metavar="V", help="Each task of PLAN that loses its agent costs V.")
    ] = None,
    max_changes: Annotated[
        int | None, Option(metavar="N", help="At most N tasks of PLAN lose their agent.")
    ] = None,
    model: Annotated[
        Path | None,
        Option(metavar="FILE.py", help="Your own rules: a file with extend(model, problem)."),
    ] = None,
    options: flags.Set = None,
    checkpoint: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep the proof's progress. The same command goes on from it."),
    ] = None,
    output: Annotated[
        Path | None, Option(metavar="FILE", help=f"Save the result as {', '.join(SUFFIXES)}.")
    ] = None,
    plot: flags.Plot = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Find the best assignment, and prove it. Ctrl-C reports the best so far."""
    problem = read(file)
    result = api.solve(
        problem,
        method,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        target=target,
        iterations=iterations,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        start=start,
        previous=previous,
        change_cost=change_cost,
        max_changes=max_changes,
        model=model,
        set=flags.named_values("--set", options),
        checkpoint=checkpoint,
        output=output,
        plot=plot,
        on_progress=None if quiet else ProgressRows(),
    )
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        print_result(problem, result, output)
    raise Exit(exit_status(result, found=result.assignment is not None))

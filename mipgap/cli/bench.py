"""`mipgap bench`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from mipgap.cli import flags
from mipgap.cli.display import print_table
from mipgap.common.options import count
from mipgap.common.text import figure, printable
from mipgap.files import csv_layout
from mipgap.files.pictures import write_picture
from mipgap.search.settings import Settings

HEADINGS = "Instance|Method|Solved|Proven|Best|Mean|Worst|Reference|Mean gap, %|Seconds"
VALUE_DIGITS = 10  # enough to tell solutions apart, and few enough for a mean


@flags.reads_instances
def bench(
    read: flags.Reader,
    files: Annotated[list[Path], Argument(metavar="FILE", help="The instances.")],
    output: flags.Folder,
    methods: flags.Methods = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each, with the seeds from 0.")] = 1,
    reference: Annotated[
        Path | None, Option(metavar="CSV", help="Best known values: columns instance, best_value.")
    ] = None,
    solver: flags.Solver = "highs",
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = 0.0,
    target: flags.Target = None,
    iterations: flags.Iterations = None,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    quiet: flags.Quiet = False,
) -> None:
    """Compare methods over instances and seeds, in a table and a performance profile."""
    from mipgap.cli.experiment import run_trials
    from mipgap.experiments.design import new_design
    from mipgap.experiments.references import read_references
    from mipgap.experiments.summary import Summary, SummaryRow
    from mipgap.plots.comparisons import profile_figure

    settings = Settings("", solver, time_limit, gap, target, iterations, workers=workers)
    design = new_design(
        files, read, methods or [], count("The number of seeds", seeds, 1), settings
    )
    known = (
        read_references(reference, design.instances, read.keywords["index"]) if reference else {}
    )
    records, status = run_trials(design, output, scheduler, quiet)
    summary = Summary(design, records, known)
    lines = summary.lines()
    csv_layout.write(output / "summary.csv", [list(SummaryRow._fields), *map(list, lines)])
    write_picture(profile_figure(*summary.profile()), output / "profile.png")
    rows = [HEADINGS.split("|")]
    for line in lines:
        names = printable(line.instance), printable(line.method)
        values = (
            figure(x, VALUE_DIGITS) for x in (line.best, line.mean, line.worst, line.reference)
        )
        rest = figure(line.mean_gap_percent, 3), figure(line.mean_seconds, 3)
        rows.append([*names, f"{line.solved}/{line.runs}", str(line.proven), *values, *rest])
    print_table(rows, names=2)
    raise Exit(status or (0 if any(line.solved for line in lines) else 1))

"""`mipgap ttt`."""

import logging
from typing import TYPE_CHECKING, Annotated

import numpy as np
from typer import Exit, Option

from mipgap.cli import flags
from mipgap.cli.display import print_table
from mipgap.common.options import count
from mipgap.common.text import figure, printable
from mipgap.files import csv_layout
from mipgap.files.pictures import write_picture
from mipgap.problems.plan_tables import Rows
from mipgap.search.settings import Settings

if TYPE_CHECKING:
    from mipgap.experiments.target_times import Sample

WORKERS = (2, 4, 8, 16)  # for which the speed-up is predicted, as in Aiex, Resende and Ribeiro
RUNS = 100  # enough for steady quartiles, through which the fit goes


@flags.reads_instances
def ttt(
    read: flags.Reader,
    file: flags.File,
    target: Annotated[float, Option(metavar="V", help="Each run ends at a solution this good.")],
    output: flags.Folder,
    methods: flags.Methods = None,
    runs: Annotated[int, Option(metavar="N", help="Of each method, with the seeds from 0.")] = RUNS,
    solver: flags.Solver = "highs",
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = 0.0,
    iterations: flags.Iterations = None,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    quiet: flags.Quiet = False,
) -> None:
    """Plot the distribution of the time to a target, and predict the speed-up of more workers."""
    from mipgap.cli.experiment import run_trials
    from mipgap.experiments.design import new_design
    from mipgap.experiments.target_times import sample_of
    from mipgap.plots import comparisons

    settings = Settings("", solver, time_limit, gap, target, iterations, workers=workers)
    design = new_design([file], read, methods or [], count("The number of runs", runs, 1), settings)
    records, status = run_trials(design, output, scheduler, quiet)
    instance = design.instances[0]
    samples = {
        v.label: sample_of([r for r in records if r.method == v.label], instance.maximize)
        for v in design.variants
    }
    title = f"{instance.label}, target {figure(target)}"
    write_picture(comparisons.distribution_figure(samples, title), output / "ttt.png")
    write_picture(comparisons.quantile_figure(samples), output / "qq.png")
    write_picture(comparisons.speed_up_figure(samples), output / "speed-up.png")

    heading = ["method", "reached", "censored", "median", "mu", "lambda"]
    heading += [f"speed_up_{workers}" for workers in WORKERS]
    rows: Rows = [
        [label, len(sample.times), len(sample.censored), *_figures(sample)]
        for label, sample in samples.items()
    ]
    csv_layout.write(output / "fit.csv", [heading, *rows])
    shown = (
        [printable(label), str(reached), str(censored), *(figure(x, 3) for x in figures)]
        for label, reached, censored, *figures in rows
    )
    print_table([heading, *shown])
    if any(not sample.fit for sample in samples.values()):
        logging.getLogger("mipgap").warning(
            "A fit needs at least four runs, of which three quarters reach the target. "
            "An easier target or a longer --time-limit needs a new --output."
        )
    raise Exit(status or (0 if any(len(sample.times) for sample in samples.values()) else 1))


def _figures(sample: "Sample") -> list[float | None]:
    """The median, the fit and the speed-ups, each None if too many runs were censored."""
    times = np.r_[sample.times, np.full(len(sample.censored), np.inf)]
    median = float(np.median(times)) if len(sample.times) > len(sample.censored) else None
    fit = sample.fit
    fitted = [*fit, *map(fit.speed_up, WORKERS)] if fit else [None] * (2 + len(WORKERS))
    return [median, *fitted]

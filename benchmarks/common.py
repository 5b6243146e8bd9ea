"""What the benchmarks share: the public instances, the plain solvers and the tables."""

import csv
import os
import statistics
import sys
import time
from pathlib import Path

import mipgap
from mipgap.mip.solvers import highs, scip
from mipgap.problems.textbook import textbook as textbook_model
from mipgap.search.first_run import compiling_in_place

SIZES = ("05100", "05200", "10100", "10200", "20100", "20200")


def data():
    if "MIPGAP_DATA" not in os.environ:
        sys.exit("Set MIPGAP_DATA to the folder of public instances. See docs/benchmarks.md.")
    return Path(os.environ["MIPGAP_DATA"])


def instance(name):
    return mipgap.read(data() / "gap" / name)


def references():
    with (data() / "gap_reference.csv").open() as file:
        rows = {row.pop("instance"): row for row in csv.DictReader(file)}
    return {name: {k: float(v) for k, v in row.items() if v} for name, row in rows.items()}


def names(types):
    return [kind + size for kind in types for size in SIZES]


def textbook(problem):
    """The textbook model in the user's own numbers, as a minimisation."""
    return textbook_model(problem).matrix()


def plain(solver, matrix, limit=60.0):
    """Default settings but for one thread and gap 0. Returns seconds, the value, and if proven."""
    if solver == "highs":
        model = highs.loaded(matrix)
        model.resetGlobalScheduler(True)
        highs.configure(model, threads=1, mip_rel_gap=0.0, time_limit=float(limit))
        seconds, _ = timed(model.run)
        value, proven = (
            model.getObjectiveValue(),
            model.getModelStatus() in (highs.Status.kOptimal, highs.Status.kInfeasible),
        )
    else:
        model = scip.loaded(matrix)[0]
        model.setParam("limits/time", limit)
        seconds, _ = timed(model.optimize)
        value, proven = model.getPrimalbound(), model.getStatus() == "optimal"
    return (seconds if proven else limit), value, proven


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    outcome = function(*arguments, **keywords)
    return time.perf_counter() - began, outcome


@compiling_in_place()
def ours(problem, repeats=3, **keywords):
    """The median time of the whole call to `solve`, with the kernels loaded."""
    runs = [timed(mipgap.solve, problem, **keywords) for _ in range(repeats)]
    return statistics.median(t - result.compile_seconds for t, result in runs), runs[0][1]


def header(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells):
    shown = (f"{cell:.3g}" if isinstance(cell, float) and cell < 1000 else cell for cell in cells)
    shown = (f"{cell:.0f}" if isinstance(cell, float) else str(cell) for cell in shown)
    print("| " + " | ".join(shown) + " |", flush=True)


def distance(name, result):
    """How far above the best known value, in per cent."""
    return 100 * (result.objective / references()[name]["best_value"] - 1)

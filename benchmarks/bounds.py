"""The bounds against their references: python -m benchmarks.bounds [accuracy|large|paper]"""

import math
import resource
import sys
from itertools import chain
from statistics import mean

import mipgap
from benchmarks.common import header, instance, plain, references, row, textbook

# Senne, Lorena and Salomão: classic iterations, surrogate iterations, surrogate ÷ classic time.
PAPER = {
    "a": [(897, 383, 0.55), (176, 68, 0.64), (54, 30, 0.69), (214, 93, 0.54)],
    "b": [(496, 176, 0.31), (135, 81, 0.94), (44, 27, 0.74), (156, 95, 0.55)],
    "c": [(404, 185, 0.53), (103, 53, 0.63), (34, 21, 0.88), (144, 67, 0.53)],
    "d": [(301, 192, 0.83), (66, 42, 1.01), (31, 18, 0.86), (93, 58, 0.79)],
    "e": [(333, 191, 0.84), (102, 71, 0.84), (39, 25, 0.85), (150, 93, 0.73)],
}


def accuracy(solver="highs", *methods):
    header("Method", "Solver", "Instances", "Worst shortfall", "In %", "All, s", "Slowest, s")
    known = {name: values for name, values in references().items() if "dw_bound" in values}
    known = {
        n: values for n, values in known.items() if solver == "highs" or values["tasks"] == 100
    }
    for method in methods or ("lp", "colgen", "lagrangean"):
        short, share, seconds = [], [], []
        for name, values in known.items():
            result = mipgap.bound(instance(name), method, solver=solver)
            expected = values["lp_bound" if method == "lp" else "dw_bound"]
            assert result.status == "converged", name
            assert result.bound <= expected + 0.001, name
            short.append(expected - result.bound)
            share.append(100 * short[-1] / expected)
            seconds.append(result.seconds)
        row(method, solver, len(known), max(short), max(share), sum(seconds), max(seconds))


def large():
    header("Instance", "lp", "Seconds", "lagrangean", "Seconds")
    for name in (name for name in references() if name.endswith("1600")):
        results = [mipgap.bound(instance(name), method) for method in ("lp", "lagrangean")]
        row(name, *(cell for r in results for cell in (f"{r.bound:.2f}", r.seconds)))
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    relaxation = textbook(instance("e801600"))
    relaxation.integer[:] = False
    seconds, value, _ = plain("highs", relaxation, 300)
    print(f"Plain HiGHS on the LP of e801600: {value:.2f} in {seconds:.1f} s")


def both_schemes(name, **options):
    classic, surrogate = (
        mipgap.bound(instance(name), method, set={"early_stop": True, **options})
        for method in ("colgen-classic", "colgen-surrogate")
    )
    assert math.ceil(classic.bound - 1e-6) == math.ceil(surrogate.bound - 1e-6)
    return classic, surrogate


def paper():
    """Means over the paper's instances, with its limit on the columns and with ours."""
    names = [kind + size for kind in PAPER for size in ("05100", "10100", "20100", "20200")]
    figures = ("Iterations", "Columns kept", "Seconds")
    header("`max_columns`", *(f"{figure}, classic and surrogate" for figure in figures), "Ratio")
    mipgap.bound(instance("a20100"))  # so that no run pays for cold caches
    for label, options in (("Our default", {}), ("5000", {"max_columns": 5000})):
        pairs = [both_schemes(name, **options) for name in names]
        schemes = list(zip(*pairs, strict=True))
        counts = (
            " and ".join(f"{mean(r.stats[key] for r in results):.0f}" for results in schemes)
            for key in ("iterations", "columns_kept")
        )
        seconds = " and ".join(f"{mean(r.seconds for r in results):.2f}" for results in schemes)
        row(label, *counts, seconds, mean(new.seconds / old.seconds for old, new in pairs))
    classic, surrogate, ratio = map(mean, zip(*chain(*PAPER.values()), strict=True))
    row("The paper's results", f"{classic:.0f} and {surrogate:.0f}", "", "", ratio)


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["accuracy"]
    {"accuracy": accuracy, "large": large, "paper": paper}[part](*arguments)

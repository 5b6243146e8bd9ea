"""`auto` beside plain HiGHS and plain SCIP: python -m benchmarks.exact [speed|scales]"""

import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import mipgap
from benchmarks.common import header, instance, names, ours, plain, references, row, textbook
from mipgap.files.pictures import write_picture
from mipgap.plots.canvas import legend_above, panels


def speed():
    header("Instance", "Optimum", "mipgap, s", "HiGHS, s", "SCIP, s", "Times faster")
    ratios, known, times = [], references(), {}
    for name in names("ce"):
        problem = instance(name)
        seconds, result = ours(problem, 5)
        assert (result.status, result.objective) == ("optimal", known[name]["best_value"])
        peers = [plain(solver, textbook(problem))[0] for solver in ("highs", "scip")]
        times[name] = seconds, *peers
        ratios.append(min(peers) / seconds)
        row(name, int(result.objective), seconds, *peers, ratios[-1])
    print(f"\nGeometric mean: {geometric_mean(ratios):.0f} times faster than the faster solver\n")
    draw(times)


def draw(times):
    """The README's picture."""
    canvas, (axes,) = panels(1, (8, 3.4))
    at = np.arange(len(times))
    for k, (label, seconds) in enumerate(
        zip(("mipgap", "HiGHS", "SCIP"), np.array(list(times.values())).T, strict=True)
    ):
        axes.plot(at, seconds, "osD"[k], label=label)
    axes.axhline(60, color="0.6", linestyle=":", label="Time limit")
    axes.set(yscale="log", ylabel="Seconds to a proof", xticks=at)
    axes.set_xticklabels(times, fontsize=8)
    axes.yaxis.set_major_formatter("{x:g}")
    legend_above(axes)
    write_picture(canvas, Path("docs/images/speed.png"))


def scales():
    base = instance("c10100")
    noise = np.random.default_rng(0).integers(0, 100_000, base.cost.shape)
    unscaled = ours(base, 9)[0]
    header("Costs of c10100", "Status", "Seconds", "Against whole costs")
    for label, cost in (("× 100,000 + noise", base.cost * 1e5 + noise), ("÷ 100", base.cost / 100)):
        seconds, result = ours(mipgap.GAP(cost, base.weight, base.capacity), 9)
        row(label, result.status, seconds, seconds / unscaled)
    print()


if __name__ == "__main__":
    (part,) = sys.argv[1:] or ["speed"]
    {"speed": speed, "scales": scales}[part]()

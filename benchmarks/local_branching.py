"""Local branching: python -m benchmarks.local_branching [thesis|mip|rules|starts]"""

import sys
from statistics import mean

import numpy as np
import pyomo.environ as pyo

import mipgap
from benchmarks.common import distance, header, instance, names, references, row

THESIS = {  # Table 5.1, the best of its runs, in the order of `names`
    "c": (1931, 3456, 1402, 2806, 1243, 2391),
    "d": (6357, 12745, 6362, 12440, 6233, 12278),
    "e": (12681, 24930, 11577, 23307, 8451, 22380),
}
SETTINGS = {"Default": {}, "`core=false`": {"core": False}, "`thesis=true`": {"thesis": True}}


def thesis(limit=30, types="cde"):
    """Each setting gets one run, which ends early at the GAP thesis's value."""
    header("Instance", "GAP thesis", *SETTINGS)
    for kind in types:
        for name, target in zip(names(kind), THESIS[kind], strict=True):
            limits = {"time_limit": float(limit), "target": target}
            results = [
                mipgap.solve(instance(name), "local-branching", set=options, **limits)
                for options in SETTINGS.values()
            ]
            cells = (
                f"{r.objective:.0f}" + f" in {r.seconds:.1f} s" * (r.objective <= target)
                for r in results
            )
            row(name, target, *cells)


def mip(limit=30):
    header("Instance", "Start, %", "local-branching, %", "mip, %")
    rows = []
    for name in names("d"):
        problem, best = instance(name), references()[name]["best_value"]
        start = mipgap.solve(problem, "annealing", iterations=1000)
        limits = {"start": start, "time_limit": float(limit), "target": best}
        results = [mipgap.solve(problem, m, **limits) for m in ("local-branching", "mip")]
        rows.append([distance(name, result) for result in (start, *results)])
        row(name, *rows[-1])
    row("Mean", *map(mean, zip(*rows, strict=True)))


def rules(limit=60):
    problem, random = instance("d20200"), np.random.default_rng(0)
    pairs = [random.choice(200, 2, replace=False).tolist() for _ in range(100)]
    header("Method", "Objective", "Bound")
    for method in ("local-branching", "mip"):
        model = mipgap.models.gap(problem)
        model.apart = pyo.ConstraintList()
        for i in model.agents:
            for a, b in pairs:
                model.apart.add(model.x[i, a] + model.x[i, b] <= 1)
        result = mipgap.solve(problem, method, model=model, time_limit=float(limit))
        row(method, result.objective, result.bound)


def starts(limit=5):
    header("Method", "Type C, %", "Type D, %", "Type E, %")
    for method in ("annealing", "tabu"):

        def reached(name, method=method):
            limits = {"time_limit": float(limit), "target": references()[name]["best_value"]}
            return distance(name, mipgap.solve(instance(name), method, **limits))

        row(method, *(mean(map(reached, names(kind))) for kind in "cde"))


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["thesis"]
    {"thesis": thesis, "mip": mip, "rules": rules, "starts": starts}[part](*arguments)

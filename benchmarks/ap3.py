"""The AP3: python -m benchmarks.ap3 [speed|public|grasp|variants|large|products]"""

import csv
import resource
import sys
from statistics import geometric_mean, mean

import numpy as np

import mipgap
from benchmarks.common import data, header, ours, plain, row
from mipgap.ap3.grasp import SEARCHES, VARIANTS
from mipgap.problems.generate import generate
from mipgap.problems.textbook import textbook

FAMILIES = (("uniform", 20), ("uniform", 26), ("triangle", 33), ("triangle", 66), ("product", 16))


def five(family, n):
    return [generate(family, (n,), seed) for seed in range(5)]


def speed():
    header("Family", "mipgap, s", "HiGHS, s", "Times faster")
    ratios = []
    for family, n in FAMILIES:
        times = []
        for problem in five(family, n):
            seconds, result = ours(problem)
            peer, value, proven = plain("highs", textbook(problem).matrix())
            assert result.status == "optimal"
            assert not proven or round(value) == result.objective
            times.append((seconds, peer, peer / seconds))
        *seconds, ratio = map(geometric_mean, zip(*times, strict=True))
        ratios.append(ratio)
        row(f"{family} {n}", *seconds, ratio)
    print(f"\nGeometric mean: {geometric_mean(ratios):.0f} times faster")


def public():
    with (data() / "ap3_reference.csv").open() as file:
        minima = {line["file"]: float(line["minimum"]) for line in csv.DictReader(file)}
    header("Method", "Proven at the reference", "Seconds")
    for method in ("auto", "mip"):
        runs = {name: mipgap.solve(mipgap.read(data() / "ap3" / name), method) for name in minima}
        right = sum((r.status, r.objective) == ("optimal", minima[n]) for n, r in runs.items())
        row(method, f"{right} of {len(runs)}", sum(r.seconds for r in runs.values()))


def grasp(limit=10, search="chain"):
    header("Family", "Above the optimum, by seed")
    for family, n in (("uniform", 12), ("uniform", 16), *FAMILIES):
        above = []
        for problem in five(family, n):
            optimum = mipgap.solve(problem).objective
            limits = {"time_limit": float(limit), "target": optimum, "set": {"search": search}}
            above.append(int(mipgap.solve(problem, "grasp", **limits).objective - optimum))
        row(f"{family} {n}", ", ".join(map(str, above)))


def variants(iterations=300):
    problems = five("uniform", 20) + five("uniform", 26)
    optimum = mean(mipgap.solve(problem).objective for problem in problems)
    header("Variant", *(cell for search in SEARCHES for cell in (search, "Seconds")))
    for variant in VARIANTS:
        cells = []
        for search in SEARCHES:
            limits = {"iterations": int(iterations), "set": {"variant": variant, "search": search}}
            runs = [mipgap.solve(problem, "grasp", **limits) for problem in problems]
            cells += [mean(r.objective for r in runs) - optimum, mean(r.seconds for r in runs)]
        row(variant, *cells)


def large(limit=10):
    header("n = 200", "Status", "Objective", "Bound", "Seconds", "Peak MB so far")
    for family in ("uniform", "triangle", "product"):
        result = mipgap.solve(generate(family, (200,)), time_limit=float(limit))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        row(family, result.status, result.objective, result.bound, result.seconds, peak)


def products(limit=10):
    """Products of three factors at n = 200, from few different ones to all different."""
    random = np.random.default_rng(0)
    factors = {
        f"1 to {most}": random.integers(1, most + 1, (3, 200)) for most in (10, 20, 30, 1000)
    }
    factors["Real, 1 to 10"] = random.uniform(1, 10, (3, 200))
    header("Factors", "Status", "Gap, %", "Seconds")
    for name, (a, b, c) in factors.items():
        problem = mipgap.AP3(a[:, None, None] * b[:, None] * c)
        _, result = ours(problem, repeats=1, time_limit=float(limit))
        row(name, result.status, 100.0 * result.gap, result.seconds)


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["speed"]
    parts = {"speed": speed, "public": public, "grasp": grasp, "variants": variants, "large": large}
    parts["products"] = products
    parts[part](*arguments)

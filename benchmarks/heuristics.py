"""The metaheuristics: python -m benchmarks.heuristics [papers|large|control|penalties]"""

import sys
from statistics import mean

import mipgap
from benchmarks.common import distance, header, instance, names, references, row
from mipgap.experiments.design import Variant

PAPERS = {  # each paper's column, in the order of `names`
    "hybrid-tabu": {
        "c": (1931, 3459, 1403, 2818, 1248, 2400),
        "d": (6394, 12802, 6425, 12570, 6318, 12449),
        "e": (12696, 24975, 11622, 23366, 8569, 22602),
    },
    "genetic": {
        "c": (1931, 3458, 1403, 2814, 1244, 2397),
        "d": (6373, 12796, 6379, 12601, 6269, 12452),
    },
    "constructive-genetic": {
        "a": (1698, 3235, 1360, 2623, 1158, 2339),
        "b": (1843, 3601, 1410, 2831, 1166, 2347),
        "c": (1941, 3460, 1423, 2815, 1244, 2397),
        "d": (6479, 12823, 6390, 12634, 6280, 12471),
    },
    "ejection-chain": {
        "c": (1931, 3456, 1402, 2807, 1243, 2391),
        "d": (6353, 12744, 6356, 12438, 6211, 12269),
        "e": (12681, 24933, 11577, 23310, 8444, 22379),
    },
}


OTHER_SETTINGS = {
    "hybrid-tabu": ["hybrid-tabu:judge=fixed"],
    "constructive-genetic": ["constructive-genetic:decoder=paper"],
}


def best_of_three(name, variant, limit):
    """A run ends early at the best known value, and then the other seeds are not needed."""
    limits, best = {"time_limit": limit, "target": references()[name]["best_value"]}, 100.0
    for seed in range(3):
        if best > 0:
            result = mipgap.solve(
                instance(name), variant.method, set=variant.options, seed=seed, **limits
            )
            best = min(best, distance(name, result))
    return best


def papers(limit=3, *methods):
    header("Method", "Type", "Ours, %", "The paper's, %")
    for method in methods or PAPERS:
        for variant in map(Variant.parse, (method, *OTHER_SETTINGS.get(method, ()))):
            for kind, values in PAPERS[method].items():
                best = (references()[name]["best_value"] for name in names(kind))
                theirs = mean(100 * (v / b - 1) for v, b in zip(values, best, strict=True))
                ours = mean(best_of_three(name, variant, float(limit)) for name in names(kind))
                row(variant.label, kind.upper(), ours, theirs)


def control(decodings=1500, seeds=5):
    """The constructive genetic algorithm, beside its decoder on as many random schemata."""

    def reached(name, **options):
        limits = {"iterations": int(decodings), "set": options}
        runs = (
            mipgap.solve(instance(name), "constructive-genetic", seed=seed, **limits)
            for seed in range(int(seeds))
        )
        return f"{mean(result.objective for result in runs):.1f}"

    header("Instance", "Best known", "`paper`", "Its control", "`chains`", "Its control")
    for name in ("d10100", "d20200", "e20200"):
        cells = (
            reached(name, decoder=decoder, **size)
            for decoder in ("paper", "chains")
            for size in ({}, {"population": int(decodings)})
        )
        row(name, int(references()[name]["best_value"]), *cells)


def penalties(seeds=5):
    """Hybrid tabu from a poor start, so that the tabu search does the work and not annealing."""

    def reached(name, seed, options):
        quick = {"cooling": 0.5} | options
        return distance(name, mipgap.solve(instance(name), "hybrid-tabu", seed=seed, set=quick))

    header("Setting", "Type C, %", "Type D, %", "Type E, %")
    for setting in ("judge=dynamic", "judge=fixed", "relaxation=false"):
        options = dict([setting.split("=")])
        means = (
            mean(reached(name, seed, options) for name in names(kind) for seed in range(int(seeds)))
            for kind in "cde"
        )
        row(f"`{setting}`", *means)


def large(limit=10):
    header("Method", "d801600, %", "Seconds", "e801600, %", "Seconds")
    for method in PAPERS:
        cells = []
        for name in ("d801600", "e801600"):
            result = mipgap.solve(instance(name), method, time_limit=float(limit))
            cells += [distance(name, result), f"{result.seconds:.2f}"]
        row(method, *cells)


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["papers"]
    parts = {"papers": papers, "large": large, "control": control, "penalties": penalties}
    parts[part](*arguments)

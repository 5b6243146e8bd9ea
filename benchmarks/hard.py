"""Hard instances: python -m benchmarks.hard [types|quick|fresh|depots|huge|open]"""

import resource
import sys
from statistics import mean

import mipgap
from benchmarks.common import data, distance, header, instance, references, row
from mipgap.problems.generate import generate


def solved(names, **limits):
    """Prints a row for each instance that takes a second or more."""
    header("Instance", "Status", "Above the best known", "Bound below it", "Seconds")
    results = {}
    for name in names:
        best, problem = references()[name]["best_value"], instance(name)
        output = limits.get("workers") == 0 and f"{name}.json"
        result = results[name] = mipgap.solve(problem, **limits, output=output or None)
        assert mipgap.check(problem, result).feasible
        assert result.bound <= best
        if result.seconds >= 1:
            row(
                name,
                result.status,
                int(result.objective - best),
                int(best - result.bound),
                result.seconds,
            )
    proven = sum(result.status == "optimal" for result in results.values())
    above = [distance(*pair) for pair in results.items()]
    print(
        f"\n{proven} of {len(above)} proven; mean {mean(above):.4f} %, worst {max(above):.4f} %\n"
    )


def types(letters="ce", limit=60, seed=0):
    names = [name for name in references() if name[0] in letters]
    solved(names, time_limit=float(limit), seed=int(seed))


def quick():
    types("abcde", 5)


def still_open():
    """Saves each solution in the current folder."""
    names = [
        name for name, known in references().items() if known["best_bound"] < known["best_value"]
    ]
    solved(names, time_limit=180, workers=0)


def fresh(limit=20):
    """Instances that played no part in the tuning."""
    header("Generated", "Status", "Gap, %", "Seconds")
    for family in "cde":
        for size in ((25, 500), (50, 1200)):
            result = mipgap.solve(generate(family, size, 101), time_limit=float(limit))
            row(f"{family} {size[0]} {size[1]}", result.status, 100 * result.gap, result.seconds)


def depots():
    result = mipgap.solve(mipgap.read(data() / "user_files/depots_310x1100.txt"), time_limit=120)
    print(result.status, result.objective, result.bound, f"{result.seconds:.1f} s")


def huge(limit=60):
    header("100 × 16,000", "Gap, %", "Seconds to 0.1 %", "Peak MB so far")
    for family in "cd":
        result = mipgap.solve(generate(family, (100, 16_000)), time_limit=float(limit))
        close = (t for t, value, bound in result.history if value and bound > 0.999 * value)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        row(family.upper(), 100 * result.gap, next(close, "-"), peak)


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["types"]
    parts = {"types": types, "quick": quick, "depots": depots, "huge": huge}
    (parts | {"open": still_open, "fresh": fresh})[part](*arguments)

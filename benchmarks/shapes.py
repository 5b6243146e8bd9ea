"""Everyday shapes: python -m benchmarks.shapes [students|one-to-one|knapsacks|bins|tiny|mixed]

`students` needs OR-Tools, which runs in a process of its own: it brings a HiGHS that clashes with
ours. The generated plain families are `python -m benchmarks.rules families 20 1-3 plain`.
"""

import csv
import gc
import json
import logging
import statistics
import subprocess
import sys

import numpy as np

import mipgap
from benchmarks import families
from benchmarks.common import data, header, ours, plain, row, textbook, timed
from benchmarks.rules import GRACE_SECONDS, WORST_SLOWDOWN
from mipgap.problems.generate import generate

REPEATS = 5
MIN_COST_FLOW = """
import json, statistics, sys, time
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
agent, task, cost, capacity = map(np.array, json.load(sys.stdin))
m, n, times = len(capacity), task.max() + 1, []
for _ in range(5):
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(task, n + agent, np.ones_like(task), cost)
    ends = n + np.arange(m), np.full(m, n + m)
    flow.add_arcs_with_capacity_and_unit_cost(*ends, capacity, 0 * capacity)
    flow.set_nodes_supplies(np.arange(n + m + 1), np.r_[np.ones(n, int), 0 * capacity, -n])
    began = time.perf_counter()
    flow.solve()
    times.append(time.perf_counter() - began)
print(statistics.median(times), flow.optimal_cost())
"""


def students():
    header("Courses × students", "mipgap, s", "OR-Tools, s")
    for m, n in ((150, 3000), (500, 20_000)):
        problem = mipgap.GAP(**families.students(np.random.default_rng(1), m, n))
        seconds, result = ours(problem, REPEATS)
        columns = problem.pairs.agent, problem.pairs.task, problem.pairs.cost, problem.capacity
        given = json.dumps([column.astype(int).tolist() for column in columns])
        printed = subprocess.check_output(
            [sys.executable, "-c", MIN_COST_FLOW], input=given.encode()
        )
        peer, value = map(float, printed.split())
        assert (result.status, result.objective) == ("optimal", value)
        row(f"{m} × {n}", seconds, peer)


def one_to_one():
    from scipy.optimize import linear_sum_assignment

    header("Size", "mipgap, s", "SciPy, s")
    for n in (300, 2000):
        cost = np.random.default_rng(n).integers(1, 1001, (n, n))
        seconds, result = ours(mipgap.GAP(cost, capacity=1), REPEATS)
        runs = [timed(linear_sum_assignment, cost) for _ in range(REPEATS)]
        assert (result.status, result.objective) == ("optimal", cost[runs[0][1]].sum())
        row(n, seconds, statistics.median(peer for peer, _ in runs))


def knapsacks(limit=10):
    with (data() / "relatives_reference.csv").open() as file:
        optima = {data() / entry["file"]: entry["optimum"] for entry in csv.DictReader(file)}
    header("Set", "Problems", "Proven", "Seconds for those")
    for name in ("small", "fk1"):
        paths, proofs = sorted((data() / "knapsacks" / name).iterdir()), []
        for path in paths:
            seconds, result = ours(
                mipgap.read(path, format="knapsacks"), 1, time_limit=float(limit)
            )
            assert path not in optima or result.objective == float(optima[path])
            proofs += [seconds] * (result.status == "optimal")
        row(name, len(paths), len(proofs), sum(proofs))


def bins(seeds=100):
    def five_bins(random):
        profit, weight = random.integers(10, 51, 15), random.integers(20, 51, 15)
        return mipgap.GAP(profit, weight, [100] * 5, maximize=True, unassigned_cost=0)

    def fewest_bins(random):
        return mipgap.GAP(0, random.integers(20, 101, 40), [150] * 40, fixed_cost=1)

    header("Problem", "Proven", "Median, s", "Slowest, s")
    for name, draw in (
        ("15 items, 5 equal bins", five_bins),
        ("40 items, fewest bins", fewest_bins),
    ):
        runs = [
            ours(draw(np.random.default_rng(seed)), 1, time_limit=10) for seed in range(int(seeds))
        ]
        times = [seconds for seconds, _ in runs]
        row(
            name,
            sum(result.status == "optimal" for _, result in runs),
            statistics.median(times),
            max(times),
        )


def tiny(seeds=10):
    """Where the cost of a call outweighs the search."""
    logging.getLogger("mipgap").setLevel(logging.ERROR)  # each infeasible problem would warn
    header("Type C", "mipgap, s", "With a time limit, s", "HiGHS, s")
    for size in ((2, 6), (3, 12), (5, 30)):
        problems = [generate("c", size, seed) for seed in range(int(seeds))]
        times = [
            (ours(p)[0], ours(p, time_limit=10)[0], plain("highs", textbook(p))[0])
            for p in problems
        ]
        row("{} × {}".format(*size), *map(statistics.geometric_mean, zip(*times, strict=True)))


def small_mix(random):
    """Weights and costs that belong to the task, the agent or the pair, with ties and twins."""
    m, n = random.integers(2, 9), random.integers(5, 36)

    def table(top):
        shape = [(1, n), (1, n), (m, n), (m, 1)][random.integers(4)]
        return np.broadcast_to(
            random.integers(1, top, shape) / random.choice([1, 1, 4, 100]), (m, n)
        )

    weight, cost = table(random.choice([4, 30, 1000])), table(random.choice([4, 50]))
    cost = cost * (weight if random.random() < 0.25 else 1)
    cost = np.where(random.random((m, n)) < random.choice([0, 0, 0.3]), np.nan, cost.round(4))
    optional = random.random() < 0.4
    share = weight.mean() * n / m * (0.6 if optional else random.choice([1, 1.03, 1.2]))
    capacity = (
        share * (random.uniform(0.8, 1.2, m) if random.random() < 0.5 else np.ones(m))
    ).round(2)
    return mipgap.GAP(
        cost, weight, capacity, maximize=optional, unassigned_cost=0 if optional else None
    )


def mixed(count=1000, limit=1):
    """Lists each problem that plain HiGHS proves within the limit, and `auto` not in its time."""
    logging.getLogger("mipgap").setLevel(logging.ERROR)  # each infeasible problem would warn
    proven = late = 0
    for seed in range(int(count)):
        gc.freeze()  # a full collection over Numba's objects takes as long as the grace
        problem = small_mix(np.random.default_rng(seed))
        seconds, result = ours(problem, 1, time_limit=WORST_SLOWDOWN * float(limit) + GRACE_SECONDS)
        done = result.status in ("optimal", "infeasible")
        proven += done
        if seconds > GRACE_SECONDS:  # anything faster keeps the floor, whatever HiGHS takes
            peer = plain("highs", textbook(problem), float(limit))[0]
            if peer < float(limit) and (
                not done or seconds > WORST_SLOWDOWN * peer + GRACE_SECONDS
            ):
                late += 1
                print(
                    f"Seed {seed}: {result.status} after {seconds:.2f} s; HiGHS takes {peer:.2f} s",
                    flush=True,
                )
    print(f"{proven} of {count} proven; {late} below the floor")


if __name__ == "__main__":
    part, *given = sys.argv[1:] or [""]
    parts = {
        "students": students,
        "one-to-one": one_to_one,
        "knapsacks": knapsacks,
        "bins": bins,
        "tiny": tiny,
        "mixed": mixed,
    }
    sys.exit(parts[part](*given) if part in parts else __doc__)

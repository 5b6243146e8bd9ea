"""Real-world numbers and files: python -m benchmarks.real [numbers|reading]"""

import resource
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

import mipgap
from benchmarks.common import header, instance, ours, plain, row, textbook, timed
from mipgap import GAP
from mipgap.files.convert import write
from mipgap.problems.generate import generate


def numbers():
    base, random = instance("c10200"), np.random.default_rng(0)
    data = cost, weight, capacity = base.cost, base.weight, base.capacity
    large = (a * 1_000_003 + random.integers(0, 10**6, a.shape) for a in (weight, capacity))
    problems = {
        "Weights and capacities in the millions": GAP(cost, *large),
        "A random fraction on every number": GAP(*(a + random.random(a.shape) for a in data)),
        "30 % of the pairs forbidden": GAP(*data, allowed=random.random(cost.shape) > 0.3),
        "60 % of the capacity, optional tasks": GAP(
            cost, weight, 0.6 * capacity, unassigned_cost=60
        ),
    }
    found = {label: ours(problem) for label, problem in problems.items()}
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB\n")
    header("c10200 with", "Status", "mipgap, s", "HiGHS, s", "Times faster")
    for label, (seconds, result) in found.items():
        peer = plain("highs", textbook(problems[label]))[0]
        row(label, result.status, seconds, peer, peer / seconds)


def reading():
    header("Rows of a long CSV", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for tasks in (1000, 10_000):
            write(generate("d", (100, tasks)), path := Path(folder) / "long.csv")
            seconds, _ = timed(mipgap.read, path)
            tracemalloc.start()
            mipgap.read(path)
            row(f"{100 * tasks:,}", seconds, tracemalloc.get_traced_memory()[1] / 2**20)
            tracemalloc.stop()


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["numbers"]
    {"numbers": numbers, "reading": reading}[part](*arguments)

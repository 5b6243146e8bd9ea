"""Long proofs: python -m benchmarks.long_runs [workers|killed]"""

import multiprocessing
import sys
import tempfile
from itertools import count
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import mipgap
from benchmarks.common import header, row
from mipgap.problems.generate import generate
from mipgap.search.run import Run

SHORTEST, LONGEST = 10, 30  # seconds, for one worker
KILLS_END = 0.8  # of the proof's time, since a resumed one may end sooner


def type_d(seed):
    return generate("d", (15, 100), int(seed))


def workers(wanted=8):
    """On the first seeds of type D whose proof takes one worker 10 to 30 s."""
    header("Seed", "Optimum", "One worker, s", "Two, s", "Times faster")
    ratios, seeds = [], count(1)
    while len(ratios) < int(wanted):
        problem = type_d(seed := next(seeds))
        one = mipgap.solve(problem, time_limit=LONGEST)
        if one.status != "optimal" or one.seconds < SHORTEST:
            print(f"Seed {seed} is {one.status} after {one.seconds:.1f} s", file=sys.stderr)
            continue
        two = mipgap.solve(problem, workers=2)
        assert (two.status, two.objective) == ("optimal", one.objective)
        ratios.append(one.seconds / two.seconds)
        row(seed, one.objective, one.seconds, two.seconds, ratios[-1])
    print(f"\nGeometric mean: {geometric_mean(ratios):.2f} times faster")


def killed(seed=23, kills=10):
    """One proof left alone, and one killed at random moments of it. Lost nodes count too."""
    problem, context = type_d(seed), multiprocessing.get_context("spawn")
    whole = mipgap.solve(problem)
    moments = np.sort(np.random.default_rng(0).uniform(0, KILLS_END * whole.seconds, int(kills)))
    nodes, struck = context.Value("q", 0, lock=False), 0
    with tempfile.TemporaryDirectory() as folder:
        checkpoint = Path(folder, "proof.checkpoint")
        for seconds in np.diff(moments, prepend=0):
            began = context.Event()
            process = context.Process(target=prove, args=(seed, checkpoint, nodes, began))
            process.start()
            began.wait()
            process.join(seconds)
            struck += process.is_alive()
            process.kill()
            process.join()
        last = mipgap.solve(problem, checkpoint=checkpoint)
    assert (last.status, last.objective) == ("optimal", whole.objective)
    total = nodes.value + last.stats.get("nodes", 0)
    header("Seed", "Optimum", "Seconds", "Nodes", "Kills", "Nodes with kills", "Ratio")
    alone = whole.stats["nodes"]
    row(seed, whole.objective, whole.seconds, alone, struck, total, total / alone)


def prove(seed, checkpoint, nodes, began):
    """Counts its nodes in shared memory, since a killed run has no result."""
    problem, own_count = type_d(seed), Run.count
    mipgap.solve(problem, time_limit=1)  # loads the kernels

    def shared_count(run, key, amount=1):
        nodes.value += int(amount) * (key == "nodes" and type(run) is Run)
        own_count(run, key, amount)

    Run.count = shared_count
    began.set()
    mipgap.solve(problem, checkpoint=checkpoint)


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["workers"]
    {"workers": workers, "killed": killed}[part](*arguments)

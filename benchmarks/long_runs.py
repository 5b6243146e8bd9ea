"""Long proofs: python -m benchmarks.long_runs [workers|killed]"""

import multiprocessing
import sys
import tempfile
from itertools import count
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import mipgap
from benchmarks.common import header, instance, row
from mipgap.problems.generate import generate
from mipgap.search.run import Run

SHORTEST, LONGEST = 10, 30  # seconds, for one worker


def workers(wanted=8, agents=15, tasks=100):
    """On the first seeds of type D whose proof takes one worker 10 to 30 s."""
    header("Seed", "Optimum", "One worker, s", "Two, s", "Times faster")
    ratios, seeds = [], count(1)
    while len(ratios) < int(wanted):
        problem = generate("d", (int(agents), int(tasks)), seed := next(seeds))
        one = mipgap.solve(problem, time_limit=LONGEST)
        if one.status != "optimal" or one.seconds < SHORTEST:
            print(f"Seed {seed} is {one.status} after {one.seconds:.1f} s", file=sys.stderr)
            continue
        two = mipgap.solve(problem, workers=2)
        assert (two.status, two.objective) == ("optimal", one.objective)
        ratios.append(one.seconds / two.seconds)
        row(seed, one.objective, one.seconds, two.seconds, ratios[-1])
    print(f"\nGeometric mean: {geometric_mean(ratios):.2f} times faster")


def killed(name="d20100", kills=10):
    """One proof left alone, and one killed at random moments of it. Lost nodes count too."""
    problem, context = instance(name), multiprocessing.get_context("spawn")
    whole = mipgap.solve(problem)
    moments = np.sort(np.random.default_rng(0).uniform(0, whole.seconds, int(kills)))
    nodes, struck = context.Value("q", 0, lock=False), 0
    with tempfile.TemporaryDirectory() as folder:
        checkpoint = Path(folder, "proof.checkpoint")
        for seconds in np.diff(moments, prepend=0):
            began = context.Event()
            process = context.Process(target=prove, args=(name, checkpoint, nodes, began))
            process.start()
            began.wait()
            process.join(seconds)
            struck += process.is_alive()
            process.kill()
            process.join()
        last = mipgap.solve(problem, checkpoint=checkpoint)
    assert (last.status, last.objective) == ("optimal", whole.objective)
    total = nodes.value + last.stats.get("nodes", 0)
    header("Instance", "Optimum", "Seconds", "Nodes", "Kills", "Nodes with kills", "Ratio")
    alone = whole.stats["nodes"]
    row(name, whole.objective, whole.seconds, alone, struck, total, total / alone)


def prove(name, checkpoint, nodes, began):
    """Counts its nodes in shared memory, since a killed run has no result."""
    problem, own_count = instance(name), Run.count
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

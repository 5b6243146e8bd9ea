"""A large problem with few allowed pairs, from a long CSV: python -m benchmarks.sparse [SCALE]

Scale 1 is 5,000 agents and 50,000 tasks. The solve is a process of its own, so that its memory
is its own too.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import header, row

AGENTS, TASKS, CHOICES, CAPACITY = 5000, 50_000, 10, 120
SECONDS = 60  # at scale 1; a larger problem gets three times as long


def write_problem(path, m, n, seed=1):
    """Type C costs and weights. Each task may go to a few agents, drawn at random."""
    random = np.random.default_rng(seed)
    spare = np.sort(random.integers(0, m - CHOICES + 1, (n, CHOICES)), axis=1)
    agent, task = (spare + np.arange(CHOICES)).ravel(), np.repeat(np.arange(n), CHOICES)
    cost, weight = random.integers(10, 51, len(task)), random.integers(5, 26, len(task))
    with path.open("w") as file:
        file.write("agent,task,cost,weight,capacity\n")
        rows = zip(agent.tolist(), task.tolist(), cost.tolist(), weight.tolist(), strict=True)
        file.writelines(f"a{i},t{j},{c},{w},{CAPACITY}\n" for i, j, c, w in rows)


def solve_apart(path, seconds):
    """The result, the seconds on the wall, and the most megabytes."""
    command = [sys.executable, "-m", "mipgap", "solve", str(path), "--json", "--quiet"]
    began = time.perf_counter()
    process = subprocess.Popen([*command, "--time-limit", str(seconds)], stdout=subprocess.PIPE)
    result = json.load(process.stdout)
    usage = os.wait4(process.pid, 0)[2]
    return result, time.perf_counter() - began, usage.ru_maxrss / 1000


def main(scale=1.0):
    m, n = round(AGENTS * scale), round(TASKS * scale)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pairs.csv")
        write_problem(path, m, n)
        result, seconds, memory = solve_apart(path, SECONDS * (3 if scale > 1 else 1))
    header("Size", "Objective", "Bound", "Gap, %", "Search, s", "Whole process, s", "Memory, MB")
    figures = result["objective"], result["bound"], 100 * result["gap"], result["seconds"]
    row(f"{m} × {n}", *figures, seconds, memory)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))

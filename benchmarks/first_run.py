"""What a person waits for, as whole processes on one core: python -m benchmarks.first_run"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import data, header, row, timed
from mipgap.files.convert import write
from mipgap.problems.generate import generate

REPEATS = 5
PEER = """
import sys, highspy, numpy as np
m, n, *numbers = map(int, open(sys.argv[1]).read().split())
cost, weight = np.reshape(numbers[: 2 * m * n], (2, m, n))
model = highspy.Highs()
model.silent()
x = model.addBinaries(m, n)
model.addConstrs(x.sum(axis=0) == 1)
model.addConstrs((weight * x).sum(axis=1) <= np.array(numbers[-m:]))
model.minimize((cost * x).sum())
"""
THREE_LINES = "import sys, mipgap; print(mipgap.solve(mipgap.read(sys.argv[1])).objective)"


def process(*arguments, fresh=False):
    """Seconds, and what it printed. A fresh install has an empty cache."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if fresh else {})
        command = [sys.executable, *map(str, arguments)]
        return timed(subprocess.check_output, command, env=environment, stderr=subprocess.DEVNULL)


def main(folder):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    write(generate("c", (5, 30), 1), small := folder / "small.txt")
    solve = "-m", "mipgap", "solve"
    cases = {"5 × 30": (*solve, small), "5 × 30, from Python": ("-c", THREE_LINES, small)}
    process("-m", "mipgap", "template", folder / "template.xlsx")
    cases["The template workbook"] = *solve, folder / "template.xlsx"
    header("On a fresh install", "mipgap, s", "The highspy script, s")
    for name, command in cases.items():
        turns = [
            (process(*command, fresh=True)[0], process("-c", PEER, small)[0])
            for _ in range(REPEATS)
        ]
        row(name, *map(statistics.median, zip(*turns, strict=True)))
    hard = data() / "gap" / "d20200"
    seconds, printed = process(*solve, hard, "--time-limit", 5, "--json", fresh=True)
    print(f"\nd20200 with a limit of 5 s: {json.loads(printed)['objective']} in {seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

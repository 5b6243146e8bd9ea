import json
import signal
import subprocess
import sys
import time

import pytest

import mipgap
from mipgap.files.convert import write
from mipgap.problems.generate import generate

PROBLEM = generate("d", (20, 200), 1)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_run_that_is_ended_leaves_its_best(tmp_path, ending):
    write(PROBLEM, tmp_path / "p.txt")
    command = [sys.executable, "-m", "mipgap", "solve", tmp_path / "p.txt", "--method", "tabu"]
    command += ["--time-limit", "200", "--quiet", "--json", "--output", tmp_path / "plan.csv"]
    process, partial = (
        subprocess.Popen(command, stdout=subprocess.PIPE),
        tmp_path / "plan.partial.json",
    )
    while not partial.exists() and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(ending)
    printed = process.communicate()[0]
    if ending == signal.SIGTERM:
        assert (json.loads(printed)["stop"], partial.exists()) == ("interrupted", False)
    assert mipgap.check(PROBLEM, tmp_path / "plan.csv" if printed else partial).feasible


def test_a_better_partial_file_outlives_a_worse_run(tmp_path):
    partial = tmp_path / "plan.partial.json"
    better = mipgap.solve(PROBLEM, "tabu", iterations=3000, output=partial)
    assert (
        mipgap.solve(PROBLEM, "greedy", output=tmp_path / "plan.json").objective > better.objective
    )
    assert mipgap.check(PROBLEM, partial).objective == better.objective
    mipgap.solve(PROBLEM, "greedy", start=partial, output=tmp_path / "plan.json")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]

import json
import signal
import subprocess
import sys
import time

import pytest

import mipgap
from mipgap.files.convert import write
from mipgap.problems.dispatch import with_changes
from mipgap.problems.generate import generate
from mipgap.search.outputs import Outputs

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


def abandon(problem, output, **more):
    """A run that never writes its output. Returns the files that it leaves."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Outputs, "write", lambda *_: None)
        mipgap.solve(problem, output=output, iterations=50, **more)
    return {path.name: path.read_text() for path in output.parent.iterdir()}


@pytest.mark.parametrize(
    ("change", "digest"),
    [
        ({"maximize": True}, True),
        ({"maximize": True}, False),
        ({"capacity": 2 * PROBLEM.capacity}, True),
        ({"cost": PROBLEM.cost - 1}, False),
    ],
)
def test_the_partial_file_of_another_problem_is_left_alone(tmp_path, change, digest):
    output, partial = tmp_path / "plan.csv", tmp_path / "plan.partial.json"
    if digest:
        abandon(PROBLEM, output)
    else:
        mipgap.solve(PROBLEM, "tabu", iterations=300, output=partial)
    earlier, other = partial.read_text(), with_changes(PROBLEM, **change)
    files = abandon(other, output)
    assert mipgap.check(other, tmp_path / "plan.partial-2.json").feasible
    assert files["plan.partial.json"] == earlier
    mipgap.solve(other, "greedy", start=tmp_path / "plan.partial-2.json", output=output)
    assert (sorted(tmp_path.iterdir()), partial.read_text()) == ([output, partial], earlier)


def test_a_model_makes_it_another_problem(tmp_path):
    problem, output = generate("c", (4, 30), 1), tmp_path / "plan.csv"

    def with_rule():
        model = mipgap.models.gap(problem)
        model.x[0, 0].fix(1)
        return model

    earlier = abandon(problem, output, model=with_rule())
    mipgap.solve(problem, output=output)
    assert (tmp_path / "plan.partial.json").read_text() == earlier["plan.partial.json"]
    mipgap.solve(problem, model=with_rule(), output=output)
    assert list(tmp_path.iterdir()) == [output]

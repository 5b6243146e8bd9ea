"""A failed write, a lack of memory or a signal loses no result, and shows in the exit status."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest

import mipgap
from mipgap.cli import flags
from mipgap.experiments.ledger import Ledger
from mipgap.mip.solvers import highs, scip
from mipgap.search.bound_run import BoundRun
from mipgap.search.outputs import Outputs
from mipgap.search.run import Run


@pytest.fixture
def files(cli):
    cli("generate c 4 30 --seed 1 --output easy.txt")
    cli("generate d 20 200 --seed 1 --output hard.txt")
    return cli


def before(monkeypatch, owner, name, act):
    original = getattr(owner, name)

    def wrapped(*arguments):
        act(*arguments)
        return original(*arguments)

    monkeypatch.setattr(owner, name, wrapped)


def no_memory(*_, **__):
    raise MemoryError


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_file_that_cannot_be_written_is_kept_beside(files, monkeypatch, name):
    before(monkeypatch, Outputs, "write", lambda *_: [Path(n).mkdir() for n in (name, "p.png")])
    taken, kept = (name.replace(".", f"-{k}.") for k in (2, 3))
    Path(taken).write_text("mine")
    ran = files(f"solve easy.txt --output {name} --plot p.png --json --quiet")
    result = json.loads(ran.out)
    assert (ran.status, result["status"], result["stats"]["rescued_output"]) == (2, "optimal", kept)
    assert f"saved as {kept}" in ran.err
    assert mipgap.check(mipgap.read("easy.txt"), kept).objective == result["objective"]
    assert (Path(taken).read_text(), Path("p-2.png").read_bytes()[1:4]) == ("mine", b"PNG")


@pytest.mark.parametrize("has_temporary_folder", [True, False])
def test_a_folder_that_vanishes(files, monkeypatch, tmp_path, has_temporary_folder):
    Path("out").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path) if has_temporary_folder else "out")
    before(monkeypatch, Outputs, "write", lambda *_: shutil.rmtree("out"))
    problem = mipgap.read("easy.txt")
    result = mipgap.solve(problem, output="out/plan.csv")
    kept = result.stats["rescued_output"]
    assert (result.status, kept is not None) == ("optimal", has_temporary_folder)
    assert kept is None or mipgap.check(problem, kept).objective == result.objective


def test_no_memory_while_reading(files, monkeypatch):
    monkeypatch.setattr(flags, "read", no_memory)
    ran = files("solve easy.txt")
    assert (ran.status, ran.err.count("\n"), "Out of memory" in ran.err) == (2, 1, True)


@pytest.mark.parametrize(
    "how",
    ["", "--workers 2", "--method tabu --workers 2", "--method mip", "--method mip --solver scip"],
)
def test_no_memory_in_the_search_keeps_the_solution(files, monkeypatch, how):
    def fail(run):
        in_worker = threading.current_thread() is not threading.main_thread()
        if run.best and in_worker == ("workers" in how):
            no_memory()

    if "mip" in how:
        files("solve hard.txt --method greedy --output start.json")
        how += " --start start.json"
        monkeypatch.setattr(highs.Mip, "solve", no_memory)
        monkeypatch.setattr(scip.Mip, "solve", no_memory)
    else:
        before(monkeypatch, Run, "stop_reason", lambda run: run.out_of_memory or fail(run))
    ran = files(f"solve hard.txt --output plan.csv --json --quiet {how}")
    result = json.loads(ran.out)
    assert (ran.status, result["status"], result["stop"]) == (2, "feasible", "out_of_memory")
    assert (ran.err.count("\n"), "Out of memory" in ran.err) == (1, True)
    assert mipgap.check(mipgap.read("hard.txt"), "plan.csv").objective == result["objective"]


def test_no_memory_keeps_a_bound_and_fails_a_trial(files, monkeypatch):
    monkeypatch.setattr(BoundRun, "should_stop", no_memory)
    ran = files("bound easy.txt --json")
    assert (ran.status, json.loads(ran.out)["stop"]) == (2, "out_of_memory")
    assert json.loads(ran.out)["bound"] <= mipgap.solve(mipgap.read("easy.txt")).objective
    monkeypatch.setattr(Run, "should_stop", no_memory)
    assert "failed: MemoryError" in files("bench easy.txt --output o").err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("command", ["bench --seeds 3", "ttt --runs 3 --target 9999"])
def test_an_interrupted_experiment_does_not_succeed(files, monkeypatch, command, number):
    """The signal comes just as the second run ends by itself."""
    rows = []
    before(monkeypatch, Ledger, "add", lambda _, record: rows.append(record))
    before(monkeypatch, Run, "result", lambda _: rows and os.kill(os.getpid(), number))
    ran = files(f"{command} easy.txt --output o")
    assert (ran.status, len(rows), "cover 1 of 3" in ran.err) == (130, 1, True)


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is Linux's")
def test_a_real_limit_on_memory(tmp_path):
    script = """
import resource, sys
from mipgap.cli.app import main
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 30_000_000
resource.setrlimit(resource.RLIMIT_AS, (size, size))
sys.argv[1:] = "generate d 1000 10000 --output p.txt".split()
main()
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (ran.returncode, ran.stderr.count(b"\n"), b"Out of memory" in ran.stderr) == (2, 1, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
@pytest.mark.parametrize(("stream", "status"), [("stderr", 0), ("stdout", 2)])
def test_a_full_disk_under_a_stream_loses_no_result(tmp_path, stream, status):
    (tmp_path / "p.txt").write_text("2 2  1 2 3 1  1 1 1 1  1 1")
    command = [sys.executable, "-m", "mipgap", "solve", "p.txt", "--output", "plan.csv"]
    with open("/dev/full", "w") as full:
        assert subprocess.run(command, cwd=tmp_path, **{stream: full}).returncode == status
    assert (tmp_path / "plan.csv").exists()

import csv
import subprocess
import sys
import time
from pathlib import Path

import pytest
from filelock import FileLock

from mipgap.experiments import record

BENCH = "bench a.txt =b.txt --method tabu --method tabu:tenure=9 --seeds 4 --iterations 3000"
PNG = b"\x89PNG"


def rows(path, timeless=True):
    with Path(path).open(encoding="utf-8-sig") as file:
        found = list(csv.DictReader(file))
    return [{k: v for k, v in row.items() if not (timeless and "seconds" in k)} for row in found]


@pytest.fixture
def files(cli):
    cli("generate d 5 60 --seed 1 --output a.txt")
    cli("generate c 4 30 --seed 2 --output =b.txt")
    return cli


def test_a_bench_that_was_killed_ends_with_the_rows_of_an_unbroken_one(files):
    assert files(f"{BENCH} --output whole").status == 0
    process = subprocess.Popen([sys.executable, "-m", "mipgap", *BENCH.split(), "--output", "cut"])
    path = Path("cut/runs.csv")
    while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 2):
        time.sleep(0.005)
    process.kill()
    process.wait()
    before = path.read_text()
    assert before.count("\n") < 17
    path.write_text(before + "a.txt,tabu,3,feas")
    assert "already holds" in files(f"{BENCH} --output cut --workers 2").err
    assert path.read_text().startswith(before)
    assert sorted(rows(path), key=str) == sorted(rows("whole/runs.csv"), key=str)
    assert rows("cut/summary.csv") == rows("whole/summary.csv")
    assert Path("cut/profile.png").read_bytes().startswith(PNG)
    assert {row["instance"] for row in rows(path)} == {"a.txt", "'=b.txt"}


@pytest.mark.parametrize(
    ("change", "message"),
    [("--time-limit 5", "--time-limit none, not 5"), ("--maximize", "another problem")],
)
def test_runs_of_other_settings_are_never_mixed(files, change, message):
    files("bench a.txt --method greedy --output out")
    before = Path("out/runs.csv").read_text()
    refused = files(f"bench a.txt --method greedy --output out {change}")
    assert (refused.status, Path("out/runs.csv").read_text()) == (2, before)
    assert message in refused.err


@pytest.mark.parametrize("maximize", [False, True])
def test_the_summary_against_a_reference(files, maximize):
    Path("known.csv").write_text("Best known\nInstance;Minimum;Maximum\na;3000,5;5000\n")
    flag = "--maximize" * maximize
    files(
        f"bench a.txt --method tabu --seeds 3 --iterations 9 --output o {flag}",
        "--reference",
        "known.csv",
    )
    values = sorted((float(row["objective"]) for row in rows("o/runs.csv")), reverse=maximize)
    (line,) = rows("o/summary.csv")
    assert (float(line["best"]), float(line["worst"])) == (values[0], values[-1])
    gap = 1 - sum(values) / 3 / 5000 if maximize else sum(values) / 3 / 3000.5 - 1
    assert float(line["mean_gap_percent"]) == pytest.approx(100 * gap)


def test_a_failed_run_is_recorded_and_later_tried_again(files, monkeypatch):
    solve, line = record.api.solve, "bench a.txt --method greedy --seeds 3 --output o"
    with monkeypatch.context() as patch:
        patch.setattr(record.api, "solve", lambda p, **k: 1 / (k["seed"] - 1) and solve(p, **k))
        assert "seed 1 failed: ZeroDivisionError" in files(line).err
    assert [row["status"] for row in rows("o/runs.csv")] == ["feasible", "failed", "feasible"]
    files(line)
    assert [(row["seed"], row["error"]) for row in rows("o/runs.csv")] == [(s, "") for s in "021"]


@pytest.mark.parametrize("method", ["tabuu", "tabu:size=3", "tabu:tenure", "grasp"])
def test_a_wrong_method_is_refused_before_any_run(files, method):
    assert files(f"bench a.txt --method greedy --method {method} --output o").status == 2
    assert not Path("o").exists()


def test_ttt_fits_what_reaches_the_target_and_shows_the_rest_as_censored(cli):
    cli("generate uniform 10 --seed 1 --output p.txt")
    methods = "--method grasp --method grasp:variant=plain,search=exchange"
    assert cli(f"ttt p.txt --target 35 {methods} --runs 8 --iterations 3 --output o").status == 0
    strong, weak = rows("o/fit.csv")
    assert (strong["reached"], weak["mu"], len(rows("o/runs.csv"))) == ("8", "", 16)
    assert int(weak["reached"]) + int(weak["censored"]) == 8
    assert 1 <= float(strong["speed_up_2"]) <= 2
    assert all(
        Path("o", f"{n}.png").read_bytes().startswith(PNG) for n in ("ttt", "qq", "speed-up")
    )


@pytest.mark.parametrize("command", ["solve", "bound"])
def test_plot(files, command):
    assert files(f"{command} a.txt --plot p.png").status == 0
    assert Path("p.png").read_bytes().startswith(PNG)
    assert files(f"{command} a.txt --plot p.doc").status == 2


def test_a_folder_serves_one_command_at_a_time(files):
    with FileLock("o/.lock"):
        assert "another command" in files("bench a.txt --method greedy --output o").err
    for _ in range(2):
        assert files("bench a.txt --method greedy --output o --time-limit inf").status == 0
    assert len(rows("o/runs.csv")) == 1


def test_each_kind_of_problem_gets_the_methods_that_suit_it(files):
    files("generate uniform 5 --output p.txt")
    files("bench a.txt p.txt --method tabu --method grasp --iterations 5 --output o")
    found = [(row["instance"], row["method"]) for row in rows("o/runs.csv")]
    assert found == [("a.txt", "tabu"), ("p.txt", "grasp")]

import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from mipgap.cli.app import app

FIELDS = """status stop objective bound gap assignment agents tasks variables seconds
compile_seconds history method solver seed stats format_version breakdown moves repairs"""


def test_generate_solve_check(cli):
    assert cli("generate c 4 30 --seed 1 --output p.txt").status == 0
    solved = cli("solve p.txt --json --output plan.csv")
    result = json.loads(solved.out)
    assert list(result) == FIELDS.split()
    assert (solved.status, result["status"]) == (0, "optimal")
    assert "bound" in solved.err
    checked = cli("check p.txt plan.csv --json")
    expected = {"feasible": True, "objective": result["objective"], "violations": []}
    assert (checked.status, json.loads(checked.out)) == (0, expected)
    assert json.loads(cli("solve p.txt --json --maximize").out)["objective"] > result["objective"]


def test_the_summary_shows_names_as_typed_and_quiet_is_quiet(cli):
    problem = {
        "cost": [[1], [2]],
        "weight": [0.5],
        "capacity": [2, 1],
        "agents": ["[red]", "a\x1b"],
    }
    Path("p.json").write_text(json.dumps(problem))
    done = cli("solve p.json --quiet")
    assert done.err == ""
    assert "optimal" in done.out
    assert ["[red]", "1", "0.5", "2"] in [line.split()[:4] for line in done.out.splitlines()]
    assert "\x1b" not in done.out


def test_infeasible_is_a_result_and_a_failed_check_too(cli):
    Path("p").write_text("1 2\n1 1\n2 2\n3\n")
    Path("plan").write_text("0 0")
    done = cli("solve p --json")
    assert (done.status, json.loads(done.out)["status"]) == (1, "infeasible")
    assert cli("check p plan").status == 1
    assert json.loads(cli("solve p --json --unassigned-cost 5").out)["objective"] == 6


@pytest.mark.parametrize(
    "line",
    [
        "solve missing",
        "solve p --method magic",
        "solve p --set radius",
        "solve p --output plan.doc",
        "solve p --output nowhere/plan.json",
        "solve p --index 1",
        "generate z 2 2 --output q",
        "generate c 2 --output q",
        "generate c 100000 10000 --output q",
    ],
)
def test_bad_usage_is_one_line_and_exit_2(cli, line):
    Path("p").write_text("1 1\n1\n1\n1\n")
    done = cli(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("line", ["--help", "solve --help", "check p plan"])
def test_light_commands_load_nothing_heavy(tmp_path, line):
    (tmp_path / "p").write_text("1 1\n1\n1\n1\n")
    (tmp_path / "plan").write_text("0")
    command = [sys.executable, "-X", "importtime", "-m", "mipgap", *line.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"numba", "pyomo", "scipy", "highspy", "pyscipopt", "pandas"}


def test_bound(cli):
    cli("generate d 4 30 --seed 1 --output p.txt")
    done = cli("bound p.txt --json")
    result = json.loads(done.out)
    fields = "status stop bound seconds compile_seconds history method solver stats format_version"
    assert (done.status, list(result), result["status"]) == (0, fields.split(), "converged")
    assert "master" in done.err
    assert "columns kept" in cli("bound p.txt --method colgen-classic --set early-stop=yes").out
    Path("p").write_text("1 2\n1 1\n2 2\n3\n")
    done = cli("bound p --json")
    assert (done.status, json.loads(done.out)["bound"]) == (1, None)


def test_an_ap3_from_generate_to_check(cli):
    assert cli("generate triangle 6 --seed 1 --output p.aap").status == 0
    assert cli("convert p.aap p.json").status == cli("convert p.aap p.lp").status == 0
    assert "optimal" in cli("solve p.json --output r.csv").out
    assert cli("check p.aap r.csv").status == cli("bound p.aap").status == 0
    assert "no method" in cli("solve p.aap --method tabu").err


@pytest.mark.parametrize("command", ["", *get_command(app).commands])
def test_every_help_has_an_example_that_runs(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli(f"{command} --help").out.partition("Example:")[2]
    lines = [line.strip() for line in shown.splitlines() if line.strip()]
    assert any(line.startswith(f"mipgap {command}") for line in lines)
    for line in lines:
        assert cli(line.removeprefix("mipgap ")).status == 0, line


def test_a_plain_solve_loads_no_library_for_tables_or_pictures(tmp_path):
    (tmp_path / "p").write_text("1 1\n1\n1\n1\n")
    command = [sys.executable, "-X", "importtime", "-m", "mipgap", "solve", "p"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"pandas", "matplotlib", "openpyxl"}

"""Both promises to the users of the first release: their programs run, and their files open.

That release itself wrote everything in first/stored, from the problems below.
"""

import shutil
from pathlib import Path

import pytest

import mipgap
from mipgap import AP3, GAP
from tests.releases.first import program

STORED = Path(__file__).parent / "first" / "stored"
PLAIN = GAP([[4, 2.5, 7], [3, 6, 1]], [[2, 2, 1], [2, 1, 3]], [4, 5])
NAMED = GAP(
    [[4, 2.5, None], [3, 6, 1]],
    [[2, 2.25, 0], [2, 1, 3]],
    [4, 5],
    maximize=True,
    unassigned_cost=[None, 10, -0.5],
    agents=["Öfen 1", "=B"],
    tasks=["rye", "NA", "小麦"],
)
RESOURCES = GAP([[1, 2], [3, 5]], [[[1, 1], [1, 1]], [[2, 2], [1, 1]]], [[2, 2], [3, 9]])
CUBE = AP3([[[1, 9], [8, 7]], [[6, 5], [4, 2]]])
HOLED = AP3([[[1, 9], [8, None]], [[6, 5], [4, 2]]], maximize=True)
INSTANCES = {
    "plain.txt": PLAIN,
    **dict.fromkeys(("named.json", "named.csv", "named.xlsx", "named.dat", "named"), NAMED),
    "resources.json": RESOURCES,
    **dict.fromkeys(("cube.txt", "cube.aap"), CUBE),
    "holed.json": HOLED,
}
RESULTS = {"named": (NAMED, 11), "resources": (RESOURCES, 5), "holed": (HOLED, 13)}


@pytest.mark.parametrize("part", ["problems", "solving", "methods", "bounds", "models", "reading"])
def test_its_python_program_runs(part, tmp_path):
    getattr(program, part)(tmp_path)


def test_its_commands_run(cli):
    program.commands(lambda line: ((ended := cli(line)).status, ended.out))


@pytest.mark.parametrize("name", INSTANCES)
def test_its_instances_open_whole(name):
    assert mipgap.read(STORED / name) == INSTANCES[name]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("name", RESULTS)
def test_its_results_open(name, suffix):
    problem, optimum = RESULTS[name]
    report = mipgap.check(problem, STORED / f"{name}-result{suffix}")
    assert (report.feasible, report.objective) == (True, optimum)


def test_its_benchmark_goes_on_and_keeps_every_run(cli):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    before = Path("bench/runs.csv").read_text().splitlines()
    files = "plain.txt named.json resources.json holed.json"
    assert cli(f"bench {files} --seeds 2 --time-limit 9 --output bench").status == 0
    after = Path("bench/runs.csv").read_text().splitlines()
    assert after[: len(before)] == before
    assert (len(before), len(after)) == (1 + 4, 1 + 8)

import json

import numpy as np
import pytest
from hypothesis import given

import mipgap
from mipgap import AP3, InputError
from mipgap.files.convert import write
from tests.oracles import RECTANGLES, small_ap3s

CUBE = np.arange(27).reshape(3, 3, 3)
ROWS = "\n".join(" ".join(map(str, row)) for row in CUBE.reshape(9, 3))


@pytest.mark.parametrize(
    "text",
    [
        f"3\n{ROWS}",
        f"3\n3 3 3\n{ROWS}",
        f"3 3 3 3 {ROWS}".replace("\n", " "),
        f"3 {ROWS}".replace(" ", "\r\n"),
        f"N = 3   PROBLEM = 1\n=======\n{ROWS}",
        json.dumps({"cost": CUBE.tolist()}),
    ],
)
def test_each_layout_is_told_from_a_gap(tmp_path, text):
    (tmp_path / "p").write_text(text)
    assert mipgap.read(tmp_path / "p") == AP3(CUBE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n2 3 4\n" + "1 " * 22, "cut off.*2 × 3 × 4.*2 more"),
        ("3\n300 300 300\n1", "limit"),
        ("4\n1 2 3 4", "cut off.*n = 4.*60 more"),
        ("N = 2\n===\n1 2 3\n4 x", "line 4, column 3"),
        ("N = 1\n===\n1\nN = 1\n===\n2", "2 problems"),
        ("3\n" + "1 3\n1 1 1\n1 1 1\n9\n" * 3, "--format"),
    ],
)
def test_a_bad_file(tmp_path, text, message):
    (tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=message):
        mipgap.read(tmp_path / "p")


@given(problem=small_ap3s() | small_ap3s(sizes=RECTANGLES))
def test_written_and_read_back(tmp_path, problem):
    for suffix in (".json", ".txt", ".aap"):
        path = tmp_path / f"p{suffix}"
        fits = suffix == ".txt" or len(set(problem.shape)) == 1
        if suffix == ".json" or (fits and problem.allowed.all() and not problem.maximize):
            write(problem, path)
            assert mipgap.read(path) == problem
        else:
            with pytest.raises(InputError, match="cannot hold"):
                write(problem, path)


@pytest.mark.parametrize("shape", [(2, 4, 3), (8, 1, 3), (2, 3, 4)])
def test_a_file_as_long_as_a_cube_of_three_keeps_its_shape(tmp_path, shape):
    problem = AP3(np.arange(24).reshape(shape))
    write(problem, tmp_path / "p.txt")
    assert mipgap.read(tmp_path / "p.txt") == problem


@pytest.mark.parametrize("cost", [CUBE**2, -CUBE[:, :2]])
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_result_checks_and_starts(tmp_path, suffix, cost):
    problem, path = AP3(cost), tmp_path / f"r{suffix}"
    result = mipgap.solve(problem, output=path)
    assert mipgap.check(problem, path).objective == result.objective
    assert mipgap.solve(problem, start=path, iterations=0).assignment == result.assignment


def test_check_lets_only_a_larger_set_have_unused_indices():
    problem = AP3(CUBE[:, :2])
    assert mipgap.check(problem, [[2, 0, 0], [0, 1, 2]]).objective == 18 + 5
    assert mipgap.check(problem, [[2, 0, 0]]).violations == ["j = 1 is in 0 triples instead of one"]
    assert not mipgap.check(problem, [[2, 0, 0], [2, 1, 2]]).feasible
    with pytest.raises(InputError, match=r"from 0 to \[2, 1, 2\]"):
        mipgap.check(problem, [[0, 2, 0], [1, 1, 1]])


def test_check_names_each_violation():
    report = mipgap.check(AP3(CUBE, allowed=CUBE != 0), [[0, 0, 0], [1, 1, 1], [2, 1, 2]])
    assert (report.feasible, report.objective, len(report.violations)) == (False, None, 3)

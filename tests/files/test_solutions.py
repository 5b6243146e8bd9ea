import numpy as np
import openpyxl
import pytest

import mipgap
from mipgap import AP3, GAP, InputError
from mipgap.files.disk import replacing
from mipgap.files.results import SUFFIXES

AGENTS, TASKS = ["=1+1", "007"], ["NA", 'Zoë, "b"', "'-x"]
PROBLEM = GAP(
    [[1, 5, 9], [4, 2, 9]], [1, 1, 1], [1, 1], unassigned_cost=6, agents=AGENTS, tasks=TASKS
)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_saved_result_reads_back_by_name(tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    assert mipgap.solve(PROBLEM, output=path).assignment == [0, 1, None]
    cost = PROBLEM.cost[::-1, ::-1]
    turned = GAP(cost, [1, 1, 1], [1, 1], unassigned_cost=6, agents=AGENTS[::-1], tasks=TASKS[::-1])
    assert mipgap.check(PROBLEM, path) == mipgap.check(turned, path) == mipgap.Report(True, 9, [])


UNNAMED = GAP([[1, 5, 9], [4, 2, 9]], [1, 1, 1], [1, 1], unassigned_cost=6)
BOX = AP3(-np.arange(24).reshape(3, 2, 4))


@pytest.mark.parametrize("problem", [PROBLEM, UNNAMED, BOX])
def test_a_result_as_a_frame_is_a_solution_in_any_order(tmp_path, problem):
    result = mipgap.solve(problem, "mip", output=tmp_path / "plan.csv")
    frame, report = result.to_frame(), mipgap.Report(True, result.objective, [])
    for given in frame, frame[::-1], frame.set_index(frame.columns[0]), tmp_path / "plan.csv":
        assert mipgap.check(problem, given) == report
    assert mipgap.solve(problem, "mip", start=frame).objective == result.objective
    with pytest.raises(InputError, match=r'row 2.*has no \w+ "nobody"'):
        mipgap.check(problem, frame.assign(**{frame.columns[1]: "nobody"}))


def test_a_name_is_no_formula_in_a_csv(tmp_path):
    mipgap.solve(PROBLEM, output=tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()
    assert lines[:2] == ["task,agent,cost,weight", "NA,'=1+1,1,1"]


@pytest.mark.parametrize("text", ["0 1 null", "[0, 1, null]", "0\n1\nnull\n"])
def test_a_plain_list(tmp_path, text):
    (tmp_path / "plan").write_text(text)
    assert mipgap.check(PROBLEM, tmp_path / "plan").objective == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1", "2 tasks"),
        ("0 1 x", "entry 3"),
        ("task,agent\nNA,7", 'row 2.*no agent "7"'),
        ("task,agent\nNA,007\nNA,007", "row 3.*twice"),
    ],
)
def test_a_bad_solution_file(tmp_path, text, message):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(InputError, match=message):
        mipgap.check(PROBLEM, tmp_path / "plan")


def test_an_existing_file_survives_a_failure(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("precious")
    with pytest.raises(InputError, match="No space"), replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert mipgap.solve(GAP([[1]], [2], [1]), output=path).status == "infeasible"
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_a_workbook_result_keeps_names_as_text_and_shows_the_loads(tmp_path):
    mipgap.solve(PROBLEM, output=tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["Loads"].values)[1:] == [("=1+1", 1, 1, 1), ("007", 1, 1, 1)]
    assert book["Assignment"]["B2"].data_type == book["Loads"]["A2"].data_type == "s"
    assert dict(book["Summary"].values)["objective"] == 9


def reviewers(order=slice(None), **rules):
    """The best plan gives p to a and b, gives q to c, and leaves r out."""
    cost = np.array([[1, 9, 9], [2, 9, 9], [9, 3, 9]])[order, order]
    names = {"agents": [*"abc"][order], "tasks": [*"pqr"][order]}
    crews = {"p": 2, "r": 2}
    return GAP(cost, agents_per_task=crews, unassigned_cost={"r": 4}, **names, **rules)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_several_agents_a_task_read_back_by_name(tmp_path, suffix):
    path, turned = tmp_path / f"plan{suffix}", reviewers(slice(None, None, -1), max_tasks=1)
    result = mipgap.solve(reviewers(max_tasks=1), "mip", output=path)
    assert (result.assignment, result.format_version) == ([[0, 1], [2], None], 2)
    assert result.to_frame()["task"].tolist() == [*"ppqr"]
    for given in path, result, result.to_frame():
        assert mipgap.check(turned, given) == mipgap.Report(True, 10, [])
    assert mipgap.solve(turned, "mip", start=path).objective == 10


@pytest.mark.parametrize("text", ["[[0, 1], [2], null]", "[0,1] 2 null", "0 1\n2\nnull\n"])
def test_a_plain_list_of_lists(tmp_path, text):
    (tmp_path / "plan").write_text(text)
    assert mipgap.check(reviewers(max_tasks=1), tmp_path / "plan") == mipgap.Report(True, 10, [])


@pytest.mark.parametrize(
    ("rules", "heading", "first"),
    [
        ({"max_tasks": 1}, (), ()),
        ({"capacity": 0.25, "overtime_cost": 1}, ("capacity", "overtime"), (0.25, 0.75)),
    ],
)
def test_the_loads_show_what_the_problem_has(tmp_path, rules, heading, first):
    mipgap.solve(reviewers(**rules), "mip", output=tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Loads"].values)
    assert rows[:2] == [("agent", "tasks", "load", *heading), ("a", 1, 1, *first)]

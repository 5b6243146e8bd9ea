"""The workbook of a result."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import mipgap
from mipgap import GAP
from tests.releases.test_first import RESULTS, STORED


@pytest.fixture
def saved(tmp_path):
    def book(problem, **keywords):
        mipgap.solve(problem, "mip", output=tmp_path / "plan.xlsx", **keywords)
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return book


def overview(book):
    return {subject.strip(): rest for subject, *rest in book["Overview"].values}


@pytest.mark.parametrize("name", RESULTS)
def test_what_the_first_release_wrote_keeps_its_place(saved, name):
    old = openpyxl.load_workbook(Path(STORED, f"{name}-result.xlsx"))
    new = saved(RESULTS[name][0])
    assert new.sheetnames[: len(old.sheetnames)] == old.sheetnames
    assert new.active.title == old.active.title
    for sheet in old:
        for was, now in zip(sheet.values, new[sheet.title].values, strict=True):
            assert was == now or was[0] == now[0] in ("seconds", "method")


def test_by_agent_has_tasks_costs_and_spare_capacity_under_the_users_headings(saved):
    problem = GAP(
        [[0.1, 0.2, 9, 9], [9, 9, 1, 9], [99] * 4],
        [0.1, 0.2, 3, 50],
        [1, 2, 5],
        unassigned_cost={"wall": 20},
        fixed_cost=[1, 2, 3],
        overtime_cost=1.5,
        agents=["Ann", "007", "Cy"],
        tasks=["=A1", "a, b", "roof", "wall"],
    )
    problem._headings = {"agent": "=Who", "task": "Job\x07", "cost": "Fee", "capacity": "Shift"}
    book = saved(problem)
    costs, loads = ("Fee", "Fixed cost", "Cost of overtime"), ("Load", "Shift", "Spare", "Overtime")
    assert list(book["By agent"].values) == [
        ("=Who", "Job\\x07", "Number of tasks", *costs, *loads),
        ("Ann", "=A1; a, b", 2, 0.3, 1, 0, 0.3, 1, 0.7, 0),
        ("007", "roof", 1, 1, 2, 1.5, 3, 2, 0, 1),
        ("Cy", None, 0, 0, 0, 0, 0, 5, 5, 0),
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    said = overview(book)
    assert said["Objective"] == [25.8, "Total Fee, minimised."]
    assert (said["fixed costs"][0], said["overtime"][0]) == (3, 1.5)
    assert (said["Tasks left out"], said["Agents with no task"]) == ([1, "wall"], [1, "Cy"])


def test_a_heading_that_two_columns_share_is_told_apart(saved):
    problem = GAP([[1]], 2, 3)
    problem._headings = {"weight": "Hours", "capacity": "Hours"}
    assert next(saved(problem)["By agent"].values)[4:6] == ("Load (Hours)", "Capacity (Hours)")


def test_the_overview_names_who_got_which_choice(saved):
    ranks = np.array([[1, 2, 3], [1, 3, 2], [1, 3, 2], [3, 1, 2]]).T
    book = saved(GAP(ranks, max_tasks=[2, 2, 0], tasks=[*"wxyz"]))
    said = overview(book)
    assert (said["1st choice"], said["2nd choice"]) == ([3, "x, y, z"], [1, "w"])
    assert next(book["By agent"].values)[3:] == ("Most tasks", "Free places", "Rank")


def test_a_plan_without_a_proof_is_not_called_the_best(tmp_path):
    problem = mipgap.read(Path(__file__).parents[2] / "instances" / "d10x100.txt")
    assert mipgap.solve(problem, "greedy", output=tmp_path / "p.xlsx").status == "feasible"
    assert "may be a better" in overview(openpyxl.load_workbook(tmp_path / "p.xlsx"))["Outcome"][1]


def test_a_list_too_long_for_a_cell_is_cut_and_says_so(saved):
    tasks = [f"{'order ' * 20}{j}" for j in range(400)]
    sheet = saved(GAP([[1] * 400], capacity=400, tasks=tasks))["By agent"]
    assert "more. The sheet Assignment" in sheet["B2"].value
    assert sheet["B2"].alignment.wrap_text and sheet.row_dimensions[2].height > 100


def test_the_moves_have_a_sheet(saved):
    problem = GAP(
        [[1, 9], [9, 8]], capacity=1, unassigned_cost=5, agents=["=A", "B"], tasks=[*"xy"]
    )
    book = saved(problem, previous=[1, 0], change_cost=1)
    assert list(book["Moves"].values)[1:] == [("x", "B", "=A"), ("y", "=A", "left out")]
    assert overview(book)["Changes"][0] == 2


def test_repairs_are_saved_but_never_over_a_plan(saved, tmp_path):
    hopeless = GAP([[1, 1]], 2, 3)
    texts = [(repair.text,) for repair in mipgap.solve(hopeless, "mip").repairs]
    assert texts and list(saved(hopeless)["Repairs"].values)[1:] == texts
    with pytest.raises(mipgap.InputError):
        mipgap.check(hopeless, tmp_path / "plan.xlsx")
    saved(GAP([[1, 1]], 2, 4))
    assert "Assignment" in saved(hopeless)

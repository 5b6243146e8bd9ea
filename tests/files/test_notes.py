"""A note under a table is no agent and no task."""

import pytest

import mipgap


@pytest.mark.parametrize("note", ["Agreed at the meeting.", "Every parcel must go out today!"])
def test_a_sentence_under_a_matrix_with_its_margins(tmp_path, note):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (
        ["Van", "P1", "P2", "P3", "Capacity (kg)"],
        ["Transit", 26, 37, 45, 600],
        ["Vivaro", 49, 30, 56, 450],
        ["Weight (kg)", 120, 340, 210],
        [],
        [note],
    ):
        book.active.append(row)
    book.save(tmp_path / "vans.xlsx")
    problem = mipgap.read(tmp_path / "vans.xlsx")
    assert list(problem.agents) == ["Transit", "Vivaro"]
    assert problem.weight.tolist() == [[120, 340, 210]] * 2
    assert mipgap.solve(problem, "mip").objective == 101

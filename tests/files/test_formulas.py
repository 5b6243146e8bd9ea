"""Formulas in workbooks, as spreadsheets and as programs that cannot calculate save them."""

import re
import zipfile

import openpyxl
import pytest

import mipgap
from mipgap import InputError

BY_PROGRAM, BY_SPREADSHEET = '<calcPr fullCalcOnLoad="1"/>', '<calcPr calcId="191029"/>'
ZERO, SEVEN = "<f>1-1</f><v>0</v>", "<f>3+4</f><v>7</v>"


@pytest.fixture
def read(tmp_path):
    def with_cells(calculation, **cells):
        book = openpyxl.Workbook()
        book.active.append(["agent", "task", "weight", "capacity", "remark", "cost"])
        for task in "pq":
            book.active.append(["A", task, 1, 9, 1, 5])
        book.save(tmp_path / "raw.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "raw.xlsx") as raw,
            zipfile.ZipFile(tmp_path / "p.xlsx", "w") as out,
        ):
            for name in raw.namelist():
                xml = re.sub("<calcPr[^>]*>", calculation, raw.read(name).decode())
                for at, inside in cells.items():
                    xml = re.sub(f'<c r="{at}".*?</c>', inside and f'<c r="{at}">{inside}</c>', xml)
                out.writestr(name, xml)
        return mipgap.read(tmp_path / "p.xlsx")

    return with_cells


@pytest.mark.parametrize("calculation", [BY_PROGRAM, '<calcPr calcMode="manual" calcOnSave="0"/>'])
def test_a_formula_that_was_never_calculated_is_refused(read, calculation):
    with pytest.raises(InputError, match=r"row 3, column F.*formula was never calculated"):
        read(calculation, F3=ZERO)


def test_it_does_no_harm_where_it_is_not_needed(read):
    assert read(BY_PROGRAM, E2=ZERO, F2="<v>0</v>").cost.tolist() == [[0, 5]]


def test_a_calculated_zero_is_read(read, caplog):
    assert read(BY_SPREADSHEET, F2=ZERO, F3=ZERO).cost.tolist() == [[0, 0]]
    assert "formula" not in caplog.text


def test_a_zero_among_results_that_a_program_gave_gets_a_warning(read, caplog):
    assert read(BY_PROGRAM, F2=SEVEN, F3=ZERO).cost.tolist() == [[7, 0]]
    assert "row 3, column F: the formula is read as 0" in caplog.text


def test_spilled_cells_are_rounded(read):
    value = "<v>0.30000000000000004</v>"
    problem = read(BY_SPREADSHEET, C2=f'<f t="array" ref="C2:C3">0.1*3</f>{value}', C3=value)
    assert problem.weight.tolist() == [[0.3, 0.3]]


@pytest.mark.parametrize("spilled", ["<v>0</v>", ""])
def test_spilled_cells_need_a_value_too(read, spilled):
    with pytest.raises(InputError, match=r"row 2, column F.*formula"):
        read(BY_PROGRAM, E2='<f t="array" ref="E2:F2">{1,2}</f><v>0</v>', F2=spilled)

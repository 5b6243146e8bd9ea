"""Workbooks from a few lines of text."""

import csv
import re

import openpyxl
import pytest


def _cell(text):
    return float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else text or None


@pytest.fixture
def workbook(tmp_path):
    """Saves sheets whose rows stand between " / " and whose cells between commas."""

    def save(sheets, change=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, text in sheets.items():
            if text is not None:
                sheet = book.create_sheet(name)
                for row in csv.reader(text.split(" / ")):
                    sheet.append([_cell(cell.strip()) for cell in row])
        if change:
            change(book)
        book.save(tmp_path / "plan.xlsx")
        return tmp_path / "plan.xlsx"

    return save

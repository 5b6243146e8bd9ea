"""Save a result."""

import logging
from pathlib import Path

from mipgap.common.errors import InputError
from mipgap.files import csv_layout, json_layout, workbook_writer
from mipgap.files.disk import check_writable, write_text
from mipgap.files.result_sheets import result_sheets
from mipgap.problems.dispatch import Problem, all_names
from mipgap.problems.plan_tables import assignment_table
from mipgap.result import Result

SUFFIXES = (".json", ".csv", ".xlsx")


def check_result_path(problem: Problem, path: Path) -> None:
    """Refuse now what would fail after a long search."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a result's name must end in {', '.join(SUFFIXES)}.")
    if path.suffix.lower() == ".xlsx":
        workbook_writer.require_storable(all_names(problem), path)
    check_writable(path)


def write_result(problem: Problem, result: Result, path: Path) -> None:
    """A result without a solution never replaces a file. It has no table but its repairs."""
    kind = path.suffix.lower()
    has_content = kind == ".json" or (kind == ".xlsx" and result.repairs)
    if result.assignment is None and (path.exists() or not has_content):
        logging.getLogger("mipgap").warning("There is no solution, so %s was not written.", path)
    elif kind == ".json":
        write_text(path, json_layout.object_text(result.to_dict()))
    elif kind == ".csv":
        csv_layout.write(path, assignment_table(problem, result.assignment))
    else:
        workbook_writer.write(path, result_sheets(problem, result))

"""Write a problem in the layout that a name asks for, or refuse if that would lose something."""

import logging
import os
from pathlib import Path

from mipgap.common.errors import InputError
from mipgap.files import csv_layout, cubes, dat_writer, json_layout, mps_lp, orlib, workbook_writer
from mipgap.files.disk import check_writable, write_text
from mipgap.files.tables import layout
from mipgap.problems.ap3 import AP3
from mipgap.problems.dispatch import Problem, all_names, is_maximised
from mipgap.problems.gap import GAP
from mipgap.problems.rules import stated_rules

SUFFIXES = (".json", ".txt", ".aap", ".csv", ".xlsx", ".dat", ".mps", ".lp")


def write(problem: Problem, target: str | os.PathLike[str], bare: str = "folder") -> None:
    """`bare` is the layout for a name with no suffix: "folder" or ".txt"."""
    path = Path(target)
    is_folder = path.is_dir() or os.fspath(target).endswith(("/", os.sep))
    kind = "folder" if is_folder else path.suffix.lower() or bare
    if kind not in (*SUFFIXES, "folder"):
        raise InputError(f"{path}: the name must end in {', '.join(SUFFIXES)}, or be a folder's.")
    if lost := _lost(problem, kind):
        raise InputError(
            f"{path}: this layout cannot hold {lost}. Use .json, which holds everything."
        )
    if kind != "folder":
        check_writable(path)
    if kind in (".mps", ".lp"):
        mps_lp.write(path, mps_lp.named_textbook(problem))
        if kind == ".mps" and is_maximised(problem):
            logging.getLogger("mipgap").info("GLPK reads no .mps that maximises. For it, use .lp.")
    elif kind == ".json":
        write_text(path, json_layout.text(problem))
    elif isinstance(problem, AP3):
        write_text(path, cubes.text(problem, kind == ".aap"))
    elif kind == "folder":
        _write_folder(problem, path)
    elif kind == ".csv":
        csv_layout.write(path, layout.long_rows(problem))
    elif kind == ".xlsx":
        sheets = layout.sheets(problem, workbook_writer.MAX_ROWS)
        cells = (cell for rows in sheets.values() for row in rows for cell in row)
        workbook_writer.require_storable({cell for cell in cells if isinstance(cell, str)}, path)
        workbook_writer.write(path, sheets)
    else:
        write_text(path, {".txt": orlib, ".dat": dat_writer}[kind].text(problem))


def _lost(problem: Problem, kind: str) -> str:
    """What this layout would drop of the problem, in words."""
    if kind in (".json", ".mps", ".lp"):
        return ""
    features = {}
    if kind in (".txt", ".aap"):
        features["the sense maximise"] = problem.maximize
        if isinstance(problem, GAP):
            features["forbidden pairs"] = len(problem.pairs) < problem.n_agents * problem.n_tasks
        else:
            features["forbidden triples"] = not problem.allowed.all()
    if isinstance(problem, AP3):
        features["an AP3"] = kind not in (".txt", ".aap")
    elif kind == ".aap":
        return "a GAP"
    else:
        plain = kind in (".txt", ".dat")
        # Tables tell a further resource by the name of its capacity.
        features["several resources"] = problem.n_resources > 1 and (
            plain or problem.capacity is None
        )
        features |= {f"the rule {name}": plain for name in stated_rules(problem)}
        if problem.quotas and kind == ".csv":
            features["the rule quotas, which needs a table of its own"] = True
        elif any([] in quota.values() for quota in problem.quotas or ()):
            features["quotas with an empty list"] = True
        if kind == ".txt":
            features["names"] = not all(map(_only_counts, (problem.agents, problem.tasks)))
            features["optional tasks"] = problem.unassigned_cost is not None
        elif odd := [
            n
            for n in all_names(problem)
            if n != n.strip() or not n.replace("\xa0", " ").isprintable()
        ]:
            features[f"the name {odd[0]!r}"] = True
    return ", ".join(name for name, present in features.items() if present)


def _only_counts(names: tuple[str, ...] | None) -> bool:
    return not names or any(names == tuple(map(str, range(k, k + len(names)))) for k in (0, 1))


def _write_folder(problem: GAP, folder: Path) -> None:
    tables = {folder / f"{name}.csv": rows for name, rows in layout.sheets(problem).items()}
    if others := [path for path in csv_layout.tables_in(folder) if path not in tables]:
        raise InputError(f"{folder}: it already holds {others[0].name}. Choose an empty folder.")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}.") from None
    for path in tables:
        check_writable(path)
    for path, rows in tables.items():
        csv_layout.write(path, rows)

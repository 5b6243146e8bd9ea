"""A problem as an AMPL or MathProg data file."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from mipgap.files.dat import AGENTS_FIRST
from mipgap.files.tables import layout
from mipgap.problems.decimals import plain
from mipgap.problems.gap import GAP
from mipgap.problems.plan_tables import names

_SHORT_NAMES = {"cost": "c", "capacity": "b"}


def text(problem: GAP) -> str:
    """A sparse problem has a record for each pair, and any other two tables."""
    agents, tasks = ([_symbol(str(name)) for name in side] for side in names(problem))
    cost = _SHORT_NAMES.get(name := layout.cost_name(problem), name)
    blocks = [
        f"data;\n{AGENTS_FIRST}\n",
        f"param m := {problem.n_agents};\nparam n := {problem.n_tasks};\n",
    ]
    if layout.is_sparse(problem):
        records = ((f"{agents[i]} {tasks[j]}", row) for i, j, *row in layout.pair_rows(problem))
        blocks.append(_block(f": {cost} a", records))
    else:
        for name, rows in zip((cost, "a"), layout.matrices(problem), strict=True):
            blocks.append(_block(f"{name} : {' '.join(tasks)}", zip(agents, rows, strict=True)))
    for role, (key, values) in layout.lists(problem).items():
        labels = agents if key == "agent" else tasks
        entries = zip(labels, ([value] for value in values), strict=True)
        blocks.append(_block(_SHORT_NAMES.get(role, role), entries))
    return "\n".join(blocks) + "\nend;\n"


def _block(head: str, records: Iterable[tuple[str, Sequence[Any]]]) -> str:
    lines = (
        f"  {label} {' '.join('.' if value is None else plain(value) for value in row)}"
        for label, row in records
    )
    return f"param {head} :=\n" + "\n".join(lines) + ";\n"


def _symbol(name: str) -> str:
    bare = re.fullmatch(r"0|[1-9][0-9]{0,14}", name)
    return name if bare else "'" + name.replace("'", "''") + "'"

"""A problem as an AMPL or MathProg data file."""

import re
from typing import Any

from mipgap.files.dat import AGENTS_FIRST
from mipgap.files.tables import layout
from mipgap.problems.decimals import plain
from mipgap.problems.gap import GAP
from mipgap.problems.plan_tables import names


def text(problem: GAP) -> str:
    agents, tasks = ([_symbol(name) for name in side] for side in names(problem))
    cost, weight, left_out = layout.amounts(problem)

    def block(head: str, labels: list[str], rows: list[list[Any]]) -> str:
        cells = (["." if value is None else plain(value) for value in row] for row in rows)
        lines = (f"  {name} {' '.join(row)}" for name, row in zip(labels, cells, strict=True))
        return f"param {head} :=\n" + "\n".join(lines) + ";\n"

    blocks = [
        f"data;\n{AGENTS_FIRST}\n",
        f"param m := {problem.n_agents};\nparam n := {problem.n_tasks};\n",
        block(f"{'profit' if problem.maximize else 'c'} : {' '.join(tasks)}", agents, cost),
        block(f"a : {' '.join(tasks)}", agents, weight),
        block("b", agents, problem.capacity[:, None].tolist()),
        *([block("unassigned_cost", tasks, [[value] for value in left_out])] if left_out else []),
    ]
    return "\n".join(blocks) + "\nend;\n"


def _symbol(name: Any) -> str:
    bare = re.fullmatch(r"0|[1-9][0-9]{0,14}", str(name))
    return str(name) if bare else "'" + name.replace("'", "''") + "'"

"""A problem as rows of cells, ready for a CSV, a workbook or a data file."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.files.tables.long import folded
from mipgap.files.tables.roles import AMOUNTS
from mipgap.problems.gap import GAP
from mipgap.problems.plan_tables import Rows, names
from mipgap.problems.validate import MAX_ENTRIES

SPARSE_SHARE = 0.25  # with fewer pairs allowed, a row for each is smaller than two matrices
SMALL_MATRIX = 10_000  # entries, up to which a matrix is the easier to read, however empty
_BATCH = 1 << 16  # rows made at a time, which bounds the Python objects in memory

Amount = float | None  # None for an empty cell


def cost_name(problem: GAP) -> str:
    return "profit" if problem.maximize else "cost"


def is_sparse(problem: GAP) -> bool:
    """Whether to write only the allowed pairs."""
    entries = problem.n_agents * problem.n_tasks
    few = len(problem.pairs) < SPARSE_SHARE * entries
    return entries > MAX_ENTRIES or (few and entries > SMALL_MATRIX)


def lists(problem: GAP) -> dict[str, list[Amount]]:
    """By role, the amounts that the problem has for each agent or for each task."""
    given = {role: getattr(problem, role) for role, keys in AMOUNTS.items() if len(keys) == 1}
    return {role: _cells(values) for role, values in given.items() if values is not None}


def matrices(problem: GAP) -> tuple[Rows, Rows]:
    """Cost and weight, agents × tasks."""
    cost, weight = (np.where(problem.allowed, x, np.nan) for x in (problem.cost, problem.weight))
    return list(map(_cells, cost)), list(map(_cells, weight))


def _cells(values: Floats) -> list[Amount]:
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def pair_rows(problem: GAP) -> Iterator[tuple[int, int, Amount, Amount]]:
    """The agent, task, cost and weight of each row of a long table."""
    agents, tasks = _listed(problem)
    cost, weight = (np.append(x, np.nan) for x in (problem.pairs.cost, problem.pairs.weight[0]))
    for start in range(0, len(agents), _BATCH):
        agent, task = agents[start : start + _BATCH], tasks[start : start + _BATCH]
        at = problem.pairs.find(agent, task)  # −1 for a forbidden pair, which is the NaN
        amounts = _cells(cost[at]), _cells(weight[at])
        yield from zip(agent.tolist(), task.tolist(), *amounts, strict=True)


def _listed(problem: GAP) -> tuple[Ints, Ints]:
    """The pairs that get a row. Forbidden ones serve to keep every name, and their order.

    A sparse problem goes by task, and its first task lists every agent. The first agent is listed
    with each task that has no pair, or whose name would be taken for another's.
    """
    m, n, pairs = problem.n_agents, problem.n_tasks, problem.pairs
    if not is_sparse(problem):
        return np.divmod(np.arange(m * n), n)
    needs_row = np.bincount(pairs.task, minlength=n) == 0
    if problem.tasks:
        times = Counter(plain_names := list(map(folded, problem.tasks)))
        needs_row |= np.array([times[name] > 1 for name in plain_names])
    keys = [
        pairs.task.astype(np.int64) * m + pairs.agent,
        np.arange(m),
        np.flatnonzero(needs_row) * m,
    ]
    task, agent = np.divmod(np.unique(np.concatenate(keys)), m)
    return agent, task


def long_rows(problem: GAP) -> Iterator[list[str | Amount]]:
    """The whole problem as one long table, with its header."""
    (agents, tasks), amounts = names(problem), lists(problem)
    yield ["agent", "task", cost_name(problem), "weight", *amounts]
    columns = [(values, AMOUNTS[role] == ("agent",)) for role, values in amounts.items()]
    for i, j, cost, weight in pair_rows(problem):
        beside = [values[i if per_agent else j] for values, per_agent in columns]
        yield [agents[i], tasks[j], cost, weight, *beside]


def sheets(problem: GAP, most_rows: int | None = None) -> dict[str, Rows]:
    """One long table for a sparse problem, if it has at most `most_rows`; else one per amount."""
    if is_sparse(problem):
        rows = list(islice(long_rows(problem), most_rows and most_rows + 1))
        fits = most_rows is None or len(rows) <= most_rows
        if fits or problem.n_agents * problem.n_tasks > MAX_ENTRIES:
            return {"pairs": rows}
    (agents, tasks), (cost, weight) = names(problem), matrices(problem)

    def table(header: list[str], labels: list[str], rows: Rows) -> Rows:
        return [header, *([name, *row] for name, row in zip(labels, rows, strict=True))]

    tables = {
        cost_name(problem): table(["agent / task", *tasks], agents, cost),
        "weight": table(["agent / task", *tasks], agents, weight),
    }
    for role, values in lists(problem).items():
        (key,) = AMOUNTS[role]
        tables[role] = table(
            [key, role], agents if key == "agent" else tasks, [[v] for v in values]
        )
    return tables

"""A problem as rows of cells, ready for a CSV, a workbook or a data file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.files.tables import words
from mipgap.files.tables.parts import folded
from mipgap.files.tables.roles import AMOUNTS, PER_RESOURCE, Roles, mentions
from mipgap.files.tables.rule_columns import quota_rows, rule_cells
from mipgap.problems.dispatch import all_names
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import by_resource
from mipgap.problems.plan_tables import Rows, names, per_resource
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


def lists(problem: GAP) -> dict[str, tuple[str, Sequence[str | Amount]]]:
    """By heading: whether it stands beside the agents or the tasks, and a cell for each."""
    found: dict[str, tuple[str, Sequence[str | Amount]]] = {}
    for role, (key, *others) in AMOUNTS.items():
        if not others and (values := getattr(problem, role)) is not None:
            rows = by_resource(problem, values, 0) if role in PER_RESOURCE else [values]
            found |= {
                h: (key, _cells(row))
                for h, row in zip(per_resource(problem, role), rows, strict=False)
            }
    return found | rule_cells(problem)


def pair_headings(problem: GAP) -> list[str]:
    """Without the weight, if it is 1 throughout and nothing depends on it."""
    used = problem.capacity is not None or problem.min_load is not None
    used |= problem.objective == "makespan" or bool((problem.pairs.weight != 1).any())
    return [cost_name(problem), *per_resource(problem, "weight") * used]


def matrices(problem: GAP) -> list[Rows]:
    """One for each of `pair_headings`, agents × tasks."""
    amounts = [problem.cost, *problem.weight.reshape(-1, *problem.cost.shape)]
    shown = amounts[: len(pair_headings(problem))]
    return [list(map(_cells, np.where(problem.allowed, x, np.nan))) for x in shown]


def _cells(values: Floats) -> list[Amount]:
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def pair_rows(problem: GAP) -> Iterator[tuple[Any, ...]]:
    """The agent, the task and the amounts of `pair_headings`, for each row of a long table."""
    agents, tasks = _listed(problem)
    shown = [problem.pairs.cost, *problem.pairs.weight][: len(pair_headings(problem))]
    columns = [np.append(x, np.nan) for x in shown]
    for start in range(0, len(agents), _BATCH):
        agent, task = agents[start : start + _BATCH], tasks[start : start + _BATCH]
        at = problem.pairs.find(agent, task)  # −1 for a forbidden pair, which is the NaN
        amounts = [_cells(column[at]) for column in columns]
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
    yield ["agent", "task", *pair_headings(problem), *amounts]
    columns = [(values, key == "agent") for key, values in amounts.values()]
    for i, j, *own in pair_rows(problem):
        beside = [values[i if per_agent else j] for values, per_agent in columns]
        yield [agents[i], tasks[j], *own, *beside]


def sheets(problem: GAP, most_rows: int | None = None) -> dict[str, Rows]:
    """One long table for a sparse problem, if it has at most `most_rows`; else one per amount."""
    quotas = {"quotas": quota_rows(problem)} if problem.quotas else {}
    if is_sparse(problem) or _has_name_of_list(problem):
        rows = list(islice(long_rows(problem), most_rows and most_rows + 1))
        fits = most_rows is None or len(rows) <= most_rows
        if fits or problem.n_agents * problem.n_tasks > MAX_ENTRIES:
            return {"pairs": rows} | quotas
    agents, tasks = names(problem)

    def table(header: list[str], labels: list[str], rows: Rows) -> Rows:
        return [header, *([name, *row] for name, row in zip(labels, rows, strict=True))]

    tables = {
        heading: table(["agent / task", *tasks], agents, matrix)
        for heading, matrix in zip(pair_headings(problem), matrices(problem), strict=True)
    }
    for heading, (key, values) in lists(problem).items():
        labels = agents if key == "agent" else tasks
        tables[heading] = table([key, heading], labels, [[v] for v in values])
    return tables | quotas


def _has_name_of_list(problem: GAP) -> bool:
    """Whether a row or column of a matrix could be read back as a list beside it, or a total."""
    roles = Roles(None)
    return any(
        roles.is_plain(name) or mentions(name, words.TOTALS, words.SUMMARIES)
        for name in all_names(problem)
        if len(name) > 2
    )

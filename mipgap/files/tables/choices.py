"""Ranks and scores: a form's choices as costs, and whether less or more is better."""

import logging
import re

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.tables import words
from mipgap.files.tables.grid import Unreadable
from mipgap.files.tables.lines import Line
from mipgap.files.tables.long import LongTable
from mipgap.files.tables.numbers import DASHES, MISSING, name_in, roughly
from mipgap.files.tables.parts import folded
from mipgap.files.tables.roles import Roles, flag, is_profit, mentions
from mipgap.files.tables.table import Axis, Table

_ONE_IS_BEST = re.compile(
    r"\b1 ?(=|is|:) ?(the )?(best|first|1st|top|most|highest|favou?rite)|lower is better", re.I
)


def choice_table(line: Line, long: LongTable) -> Table:
    """The cost of an agent is its place among a task's choices. The others are forbidden."""
    block, items, tasks = line.part.block, line.part.items, long.key("task")
    long.require_unique([tasks])
    agents: dict[str, tuple[int, str, str]] = {}  # the index, the name and the place
    ranks: dict[tuple[int, int], tuple[int, str]] = {}
    for row, cells in enumerate(block.body, 1):
        chosen = [(k, cells[k] if k < len(cells) else "") for k in items]
        if len(items) == 1:
            chosen = [(items[0], name.strip()) for name in str(chosen[0][1]).split(";")]
        for rank, (k, cell) in enumerate(chosen, 1):
            place = block.grid.place(row, k, block.headings[k])
            if isinstance(cell, Unreadable):
                raise InputError(f"{place}: {cell.cause}")
            if (name := name_in(block.grid, cell)).lower() not in MISSING | DASHES:
                agent = agents.setdefault(folded(name), (len(agents), name, place))[0]
                ranks.setdefault((agent, int(tasks.position[row - 1])), (rank, place))
    if not ranks:
        raise InputError(f"{block.source}: it holds no choices.")
    _, names, places = zip(*agents.values(), strict=True)
    return Table(
        "cost",
        block.source,
        (Axis(len(names), names, "agent", places.__getitem__), tasks.axis),
        lambda: np.array([rank for rank, _ in ranks.values()], np.float64),
        lambda *at: ranks[at][1] if at in ranks else block.source,
        listed=True,
        entries=tuple(np.array(list(ranks), np.int32).T),
    )


def is_maximised(line: Line, roles: Roles, is_told: bool) -> bool:
    """Whether the line of the cost holds what is better when larger. `is_told` by a flag."""
    said, names = line.said, [line.said, *line.part.names]
    if (
        roles.profit
        or is_profit(said)
        or (said != line.heading and any(map(is_profit, names[1:2])))
    ):
        return True
    is_score = mentions(said, words.SCORES, words.OTHER_PROFITS)
    is_cost = mentions(said, words.AMOUNTS["cost"], "rank ranking choice") and not mentions(
        said, "saving"
    )
    if "cost" in roles.mapped or is_cost or not is_score or line.role == "rate":
        return False
    if any(map(_ONE_IS_BEST.search, names)):
        return False
    is_rank = mentions(said, "preference") and _is_ranking(line)
    if not is_told:
        how, own, rival = (
            ("ranks, of which 1 is best", "cost", "profit")
            if is_rank
            else ("profits, and maximised", "profit", "cost")
        )
        logging.getLogger("mipgap").warning(
            "%s is read as %s. Give %s if that is right, or %s.",
            line.source,
            how,
            flag(own, line.name),
            flag(rival, line.name),
        )
    return not is_rank


def _is_ranking(line: Line) -> bool:
    """Whether each task, or each agent, gives the numbers 1, 2, 3 and so on once each."""
    block = line.part.block
    values = roughly(block.grid.packed.distinct)[block.code[int(block.headed) :]]
    if line.column is None:
        ways = [list(values[:, line.part.items]), list(values[:, line.part.items].T)]
    else:
        keys = (block.column(side.column).code for side in line.part.sides)
        ways = [
            np.split(values[np.argsort(key), line.column], np.cumsum(np.bincount(key)))
            for key in keys
        ]
    ordered = ([np.sort(own[np.isfinite(own)]) for own in way] for way in ways)
    return any(all((own == np.arange(len(own)) + 1).all() for own in way) for way in ordered)

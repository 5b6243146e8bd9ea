"""The pairs in use, with each constraint's level and penalty kept up to date.

At the Lagrangean rates, a penalised cost is a constant, plus the reduced costs of the pairs in use,
plus each constraint's *waste*: the worth of its slack, or the excess price of its violation.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.core.types import boolean, int64

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.heuristics.prices import best_level
from mipgap.gap.ruled.heuristics.table import Constraints, Table
from mipgap.kernels.jit import compiled_as, inline, inner, kernel
from mipgap.problems.pairs import starts

WORD = 64  # bits


class Assignment(NamedTuple):
    """The table holds only promising pairs, each agent's in the order of their reduced costs."""

    table: Table
    constraints: Constraints
    reduced: Floats  # by pair: its priced cost less that of the last pair that its task needs
    task_start: Ints  # into the next
    task_pairs: Ints
    used: Ints  # a bit for each pair
    dearest: Ints  # by task: of its pairs in use
    level: Ints  # by constraint, as are the next three
    rate: Floats
    ideal: Ints  # a level without waste
    penalty: Floats  # for each unit of violation
    value: Floats  # one number each: the cost with overtime, but without fixed costs,
    violated: Ints  # and how many constraints are


def new_assignment(
    table: Table, constraints: Constraints, reduced: Floats, rate: Floats
) -> Assignment:
    """Without any pair in use."""
    by_task, n = np.argsort(table.task, kind="stable"), len(table.need)
    level, ideal = np.zeros((2, len(rate)), np.int64)
    now = Assignment(
        *(table, constraints, reduced, starts(table.task[by_task], n), by_task),
        used=np.zeros(len(reduced) // WORD + 1, np.uint64),
        dearest=np.full(n, -1),
        level=level,
        rate=rate,
        ideal=ideal,
        penalty=np.zeros(len(rate)),
        value=np.zeros(1),
        violated=np.zeros(1, np.int64),
    )
    place(now, by_task[:0])
    return now


def pairs_in(bits: Ints) -> Ints:
    return np.flatnonzero(np.unpackbits(bits.astype("<u8").view(np.uint8), bitorder="little"))


@kernel
def place(now: Assignment, pairs: Ints) -> None:
    """Use these pairs, and no others."""
    now.value[0], now.violated[0] = 0.0, 0
    for word in range(len(now.used)):
        now.used[word] = 0
    for c in range(len(now.level)):
        now.level[c], now.ideal[c] = 0, best_level(now.constraints, c, now.rate[c], 0)
        now.violated[0] += violation(now, c, 0) > 0
    for pair in pairs:
        toggle(now, pair)


@inline
def is_used(now: Assignment, pair: int) -> bool:
    at = np.uint64(pair)
    return (now.used[at >> np.uint64(6)] >> (at & np.uint64(WORD - 1))) & np.uint64(1) != 0


def _count_trailing_zeros(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(boolean, False))

    return int64(bits), emit


@compiled_as(_count_trailing_zeros)
def _trailing_zeros(bits: np.uint64) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


@inline
def next_unused(now: Assignment, pair: int) -> int:
    """From this pair on. The bits go on past the last pair, so there always is one."""
    word = pair >> 6
    bits = ~now.used[np.uint64(word)] >> np.uint64(pair & (WORD - 1))
    while bits == 0:
        word += 1
        pair, bits = word * WORD, ~now.used[np.uint64(word)]
    return pair + _trailing_zeros(bits)


@inline
def violation(now: Assignment, c: int, level: int) -> int:
    at = np.uint64(c)
    return max(level - now.constraints.most[at], now.constraints.least[at] - level, 0)


@inline
def waste(now: Assignment, c: int, extra: int) -> float:
    """With so much added to the level."""
    at = np.uint64(c)
    level = now.level[at] + extra
    overtime = now.constraints.price[at] * max(level - now.constraints.free[at], 0)
    slack = now.rate[at] * (now.ideal[at] - level)
    return overtime + slack + now.penalty[at] * violation(now, c, level)


@inline
def change(now: Assignment, pair: int, sign: int) -> float:
    """Of the reduced costs and the waste, if the pair were added (1) or taken away (−1)."""
    table, at = now.table, np.uint64(pair)
    agent = table.agent[at]
    total = sign * now.reduced[at] + waste(now, agent, sign * table.weight[at])
    total -= waste(now, agent, 0)
    if table.entry_start[at] < table.entry_start[at + np.uint64(1)]:
        total += _entries_change(now, pair, sign)
    return total


@inner
def _entries_change(now: Assignment, pair: int, sign: int) -> float:
    table, total = now.table, 0.0
    for entry in range(np.uint64(table.entry_start[pair]), np.uint64(table.entry_start[pair + 1])):
        c = table.constraint[entry]
        total += waste(now, c, sign * table.coefficient[entry]) - waste(now, c, 0)
    return total


@inline
def add_levels(now: Assignment, pair: int, sign: int) -> None:
    """For a trial: it changes the levels alone."""
    table, at = now.table, np.uint64(pair)
    now.level[np.uint64(table.agent[at])] += sign * table.weight[at]
    first, end = table.entry_start[at], table.entry_start[at + np.uint64(1)]
    for entry in range(np.uint64(first), np.uint64(end)):
        now.level[np.uint64(table.constraint[entry])] += sign * table.coefficient[entry]


@inner
def toggle(now: Assignment, pair: int) -> None:
    """Take the pair into use, or out of it."""
    table, sign = now.table, -1 if is_used(now, pair) else 1
    now.used[pair >> 6] ^= np.uint64(1) << np.uint64(pair & (WORD - 1))
    now.value[0] += sign * table.cost[pair]
    _move_level(now, table.agent[pair], sign * table.weight[pair])
    for entry in range(table.entry_start[pair], table.entry_start[pair + 1]):
        _move_level(now, table.constraint[entry], sign * table.coefficient[entry])
    task = table.task[pair]
    if sign > 0 and table.need[task] > 1:
        for at in range(now.task_start[task], now.task_start[task + 1]):
            other = now.task_pairs[at]
            if is_used(now, other) and now.reduced[other] > now.reduced[pair]:
                pair = other
    if sign > 0:
        now.dearest[task] = pair


@inline
def _move_level(now: Assignment, c: int, extra: int) -> None:
    old, free = now.level[c], now.constraints.free[c]
    now.level[c] = old + extra
    now.value[0] += now.constraints.price[c] * (max(old + extra - free, 0) - max(old - free, 0))
    now.violated[0] += int(violation(now, c, old + extra) > 0) - int(violation(now, c, old) > 0)

"""Iterated local search that looks only at the agents and rows whose levels have changed.

A violated constraint's penalty rises until a chain relieves it, and falls again while it holds.
"""

import math
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.heuristics.assignment import (
    Assignment,
    change,
    is_used,
    toggle,
    violation,
)
from mipgap.gap.ruled.heuristics.chains import LINK_EFFORT, Chain, find_chain, new_chain
from mipgap.kernels.jit import inline, inline_once, inner, kernel
from mipgap.kernels.random import below, new_stream, uniform
from mipgap.problems.pairs import starts

STARTS = 24  # chains tried in one look, as long as the penalty is the fair one
MOST_STARTS = 1024
HOPELESS = 1e9  # times the fair penalty: if that does not clear a violation, chains cannot
LOG = 256  # moves; a kick that takes more to repair seldom gains


class Tuning(NamedTuple):
    rise: float  # of a violated constraint's penalty when no chain helps
    fall: float  # of a kept one's
    reach: float  # the most reduced cost that a kick takes on
    give_up: float  # a kick is given up once its penalised cost is so much too high
    kick_effort: int


class Focus(NamedTuple):
    chain: Chain
    fair: Floats  # by constraint: its least penalty
    row_start: Ints  # by constraint, into the next two
    row_pair: Ints
    row_coefficient: Ints
    queue: Ints  # a ring of the agents and rows to look at
    queued: Ints  # by constraint: 1 while it is in the ring
    head: Ints  # one number each: the ring's first place,
    waiting: Ints  # how many it holds,
    logged: Ints  # and the length of the log
    log: Ints  # the pairs toggled since the last kick, as far as there is room
    firsts: Ints  # the pairs from which a look starts chains
    best: Ints  # as `used`: the best solution so far,
    best_value: Floats  # and its value
    stream: Ints
    tuning: Tuning


def new_focus(
    now: Assignment,
    fair: Floats,
    tuning: Tuning,
    shape: tuple[int, int],
    random: np.random.Generator,
) -> Focus:
    """`shape` is a chain's length and breadth."""
    table, count = now.table, len(fair)
    entries = np.flatnonzero(table.constraint >= table.measures * (len(table.agent_start) - 1))
    entries = entries[np.argsort(table.constraint[entries], kind="stable")]
    head, waiting, logged = np.zeros((3, 1), np.int64)
    return Focus(
        chain=new_chain(now, *shape),
        fair=fair,
        row_start=starts(table.constraint[entries], count),
        row_pair=np.searchsorted(table.entry_start, entries, side="right") - 1,
        row_coefficient=table.coefficient[entries],
        queue=np.zeros(count, np.int64),
        queued=np.zeros(count, np.uint8),
        head=head,
        waiting=waiting,
        logged=logged,
        log=np.zeros(2 * (LOG + shape[0] + 1), np.int64),
        firsts=np.zeros(MOST_STARTS, np.int64),
        best=now.used.copy(),
        best_value=np.full(1, np.inf),
        stream=new_stream(random),
        tuning=tuning,
    )


def look_everywhere(now: Assignment, focus: Focus) -> None:
    """Queue all agents and the violated rows, with fair penalties."""
    wanted = now.level > now.constraints.most
    wanted[: now.table.measures * (m := len(now.table.agent_start) - 1)] = False
    wanted[:m] = True
    nodes = np.flatnonzero(wanted)
    focus.queue[: len(nodes)], focus.queued[:], now.penalty[:] = nodes, wanted, focus.fair
    focus.head[0], focus.waiting[0] = 0, len(nodes)


@kernel
def search(now: Assignment, focus: Focus, budget: int, kicks: bool, temperature: float) -> None:
    """Settle what is queued, and then, if it `kicks`, go on until the budget is spent.

    A kick forces a task onto another pair, and the search settles around it. All that is undone
    unless it ends in a solution that is no dearer, or by a chance that the temperature sets.
    """
    chain = focus.chain
    chain.effort[0] = 0
    while chain.effort[0] < budget:
        task, limit, allowed, leeway = -1, budget, 0.0, np.inf
        before, focus.logged[0] = now.value[0], 0
        if focus.waiting[0] == 0:
            if not kicks:
                break
            task, added = _kick(now, focus)
            if task < 0:
                continue
            allowed = -temperature * math.log(1 - uniform(focus.stream))
            leeway = allowed + focus.tuning.give_up - added
            limit = chain.effort[0] + focus.tuning.kick_effort
        _settle(now, focus, limit, leeway)
        if task >= 0:
            chain.locked[task] = 0
            while focus.waiting[0]:
                _pop(focus)
            if now.violated[0] or now.value[0] > before + allowed:
                for at in range(focus.logged[0] - 1, -1, -1):
                    toggle(now, focus.log[at])
                now.value[0] = before  # without the rounding of the way there and back


@inline_once
def _kick(now: Assignment, focus: Focus) -> tuple[int, float]:
    """The task, now locked, and the rise in penalised cost; −1 if the drawn pair is too dear."""
    pair = below(focus.stream, len(now.reduced))
    task, added = now.table.task[pair], 0.0
    held, focus.chain.effort[0] = now.dearest[task], focus.chain.effort[0] + LINK_EFFORT
    rise = now.reduced[pair] - now.reduced[held]
    if is_used(now, pair) or rise > focus.tuning.reach * uniform(focus.stream):
        return -1, added
    for moved in (held, pair):
        added += change(now, moved, 1 if moved == pair else -1)
        _move(now, focus, moved)
    focus.chain.locked[task] = 1
    return task, added


@inline_once
def _settle(now: Assignment, focus: Focus, limit: int, leeway: float) -> None:
    """Look at what waits, until the effort reaches the limit or the leeway is used up."""
    chain, is_kick = focus.chain, leeway < np.inf
    while focus.waiting[0] and chain.effort[0] < limit:
        node, length = _pop(focus), 0
        for k in range(_list_firsts(now, focus, node)):
            first = focus.firsts[k]
            if first < 0 or not chain.locked[now.table.task[first]]:
                agent = node if first < 0 else now.table.agent[first]
                length, gain = find_chain(now, chain, first, agent)
                if length:
                    leeway += gain
                    break
        for link in range(length):
            if chain.left[link] >= 0:
                _move(now, focus, chain.left[link])
                _move(now, focus, chain.taken[link])
        if length:
            _push(focus, node)
        else:
            leeway -= _adapt_penalties(now, focus, node)
        if now.violated[0] == 0 and now.value[0] < focus.best_value[0]:
            focus.best_value[0] = now.value[0]
            for word in range(len(now.used)):
                focus.best[word] = now.used[word]
        if is_kick and ((leeway < 0 and length == 0) or focus.logged[0] >= 2 * LOG):
            break


@inline_once
def _list_firsts(now: Assignment, focus: Focus, node: int) -> int:
    """An agent's slack and its least firmly held pairs, or pairs whose move would relieve a row."""
    table, count, seen = now.table, 0, 0
    m, stiffness = len(table.agent_start) - 1, now.penalty[node] / focus.fair[node]
    if node < m:
        for c in range(node + m, table.measures * m, m):
            stiffness = max(stiffness, now.penalty[c] / focus.fair[c])
    most = int(min(STARTS * math.sqrt(stiffness), MOST_STARTS))
    if node < m:
        focus.firsts[0], count = -1, 1
        for pair in range(table.agent_start[node + 1] - 1, table.agent_start[node] - 1, -1):
            focus.firsts[count] = pair
            count, seen = count + is_used(now, pair), seen + 1
            if count == most:
                break
    elif violation(now, node, now.level[node]):
        first, size = focus.row_start[node], focus.row_start[node + 1] - focus.row_start[node]
        offset = below(focus.stream, size)
        while seen < size and count < most:
            at, seen = first + (offset + seen) % size, seen + 1
            pair, is_load = focus.row_pair[at], focus.row_coefficient[at] > 0
            focus.firsts[count] = pair if is_load else now.dearest[table.task[pair]]
            count += is_used(now, pair) == is_load
    focus.chain.effort[0] += LINK_EFFORT + 2 * seen
    return count


@inline_once
def _adapt_penalties(now: Assignment, focus: Focus, node: int) -> float:
    """After a look in vain. Returns the rise in penalised cost."""
    m, added = len(now.table.agent_start) - 1, 0.0
    for c in range(node, now.table.measures * m if node < m else node + 1, m):
        old, amount = now.penalty[c], violation(now, c, now.level[c])
        if amount:
            now.penalty[c] = min(old * focus.tuning.rise, HOPELESS * focus.fair[c])
            added += (now.penalty[c] - old) * amount
            _push(focus, node)
        else:
            now.penalty[c] = max(old * focus.tuning.fall, focus.fair[c])
    return added


@inner
def _move(now: Assignment, focus: Focus, pair: int) -> None:
    """Toggle the pair, and queue its agent and the rows that are violated then."""
    table = now.table
    toggle(now, pair)
    if focus.logged[0] < len(focus.log):
        focus.log[focus.logged[0]] = pair
        focus.logged[0] += 1
    _push(focus, table.agent[pair])
    for entry in range(table.entry_start[pair], table.entry_start[pair + 1]):
        c = table.constraint[entry]
        if violation(now, c, now.level[c]):
            _push(focus, now.constraints.owner[c])
    focus.chain.effort[0] += LINK_EFFORT


@inline
def _push(focus: Focus, node: int) -> None:
    if not focus.queued[node]:
        focus.queue[(focus.head[0] + focus.waiting[0]) % len(focus.queue)] = node
        focus.queued[node] = 1
        focus.waiting[0] += 1


@inline
def _pop(focus: Focus) -> int:
    node = focus.queue[focus.head[0]]
    focus.head[0] = (focus.head[0] + 1) % len(focus.queue)
    focus.queued[node] = 0
    focus.waiting[0] -= 1
    return node

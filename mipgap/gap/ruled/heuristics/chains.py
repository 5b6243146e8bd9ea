"""Ejection chains: a task leaves its agent, another takes its place, a third takes that one's.

A chain goes on only while it has removed more reduced cost and waste than it has added. A shift is
a chain of one task, and a swap is a chain of two.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.heuristics.assignment import (
    Assignment,
    add_levels,
    change,
    is_used,
    next_unused,
    waste,
)
from mipgap.kernels.jit import inline_once, inner

LEAST_GAIN = 1e-9  # of the largest term, whose rounding must not pass for a gain
PAIR_EFFORT, ENTRY_EFFORT, LINK_EFFORT = 8, 6, 50


class Chain(NamedTuple):
    locked: Ints  # by task: 1 while no chain may draw it in
    left: Ints  # by depth: the pair that a task leaves,
    taken: Ints  # the pair that it takes,
    cursor: Ints  # the next candidate for its place,
    added: Floats  # what the chain has added so far,
    credit: Floats  # and the waste that a task in its place might remove
    effort: Ints  # one number
    breadth: int  # links tried for each start
    pair_effort: int


def new_chain(now: Assignment, length: int, breadth: int) -> Chain:
    left, taken, cursor = np.zeros((3, length + 1), np.int64)
    added, credit = np.zeros((2, length + 1))
    locked, effort = np.zeros(len(now.dearest), np.uint8), np.zeros(1, np.int64)
    pair_effort = PAIR_EFFORT + ENTRY_EFFORT * len(now.table.constraint) // len(now.reduced)
    return Chain(locked, left, taken, cursor, added, credit, effort, breadth, pair_effort)


@inner
def find_chain(now: Assignment, chain: Chain, first: int, agent: int) -> tuple[int, float]:
    """The first improving chain that a depth-first search finds: its length, or 0, and its gain.

    It starts by giving up the pair `first` of this agent. For −1 it starts by filling the agent's
    slack, and then `left[0]` and `taken[0]` are −1. The assignment is left as it was.
    """
    table, depth, tries, leaving = now.table, 0, 0, first
    added, hope, size, home, gain = 0.0, 0.0, 0.0, -1, 0.0
    while depth >= 0:
        vacant = agent if leaving < 0 else table.agent[leaving]
        if leaving >= 0:
            added += change(now, leaving, -1)
            add_levels(now, leaving, -1)
            chain.locked[table.task[leaving]] = 1
        chain.left[depth], chain.cursor[depth] = leaving, table.agent_start[vacant]
        chain.added[depth], chain.credit[depth] = added, _credit(now, leaving, vacant)
        closing, tries = 0.0, tries + 1
        if first >= 0:
            closing, home = _cheapest_home(now, chain, first, depth > 0)
        size = max(size, abs(added), chain.credit[depth])
        if added + closing < -LEAST_GAIN * size:
            gain = -added - closing
            break
        if depth == 0:  # the first task may yet fill another agent's slack
            hope = max(-closing, 0.0)
        while depth >= 0:
            if depth + 1 + (first >= 0) < len(chain.left) and tries < chain.breadth:
                vacant = table.agent[chain.left[depth]] if depth else agent
                found, added = _next_link(now, chain, depth, vacant, hope)
                if found >= 0:
                    depth, leaving = depth + 1, now.dearest[table.task[found]]
                    chain.taken[depth] = found
                    add_levels(now, found, 1)
                    break
            _undo(now, chain, depth)
            depth -= 1
    chain.effort[0] += (LINK_EFFORT + 2 * chain.pair_effort) * tries
    chain.taken[0] = home
    for link in range(depth + 1):
        _undo(now, chain, link)
    return depth + 1, gain


@inline_once
def _credit(now: Assignment, left: int, vacant: int) -> float:
    table, total = now.table, 0.0
    m = len(table.agent_start) - 1
    for measure in range(table.measures):
        total += waste(now, measure * m + vacant, 0)
    if left >= 0:
        for entry in range(table.entry_start[left], table.entry_start[left + 1]):
            if table.constraint[entry] >= table.measures * m:
                total += waste(now, table.constraint[entry], 0)
    return total


@inline_once
def _cheapest_home(now: Assignment, chain: Chain, first: int, back: bool) -> tuple[float, int]:
    """The least that placing the first task adds, and with which pair. It may go `back`."""
    least, home, task = np.inf, -1, now.table.task[first]
    for at in range(np.uint64(now.task_start[task]), np.uint64(now.task_start[task + 1])):
        pair = now.task_pairs[at]
        if not is_used(now, pair) or (back and pair == first):
            added = change(now, pair, 1)
            if added < least:
                least, home = added, pair
    chain.effort[0] += chain.pair_effort * (now.task_start[task + 1] - now.task_start[task])
    return least, home


@inline_once
def _next_link(
    now: Assignment, chain: Chain, depth: int, vacant: int, hope: float
) -> tuple[int, float]:
    """The next candidate for the place at this depth, or −1, and what the chain adds with it."""
    table, found, added, seen = now.table, -1, 0.0, 0
    room, end = hope - chain.added[depth] + chain.credit[depth], table.agent_start[vacant + 1]
    pair = next_unused(now, chain.cursor[depth])
    while pair < end and now.reduced[np.uint64(pair)] < room:
        at, seen = np.uint64(pair), seen + 1
        fits = now.reduced[at] + waste(now, vacant, table.weight[at]) < room
        if fits and not chain.locked[np.uint64(table.task[at])]:
            added = chain.added[depth] + change(now, pair, 1)
            chain.effort[0] += chain.pair_effort
            if added < hope:
                found, chain.cursor[depth] = pair, pair + 1
                break
        pair = next_unused(now, pair + 1)
    chain.effort[0] += PAIR_EFFORT * seen
    return found, added


@inner
def _undo(now: Assignment, chain: Chain, depth: int) -> None:
    if chain.left[depth] >= 0:
        chain.locked[now.table.task[chain.left[depth]]] = 0
        add_levels(now, chain.left[depth], 1)
    if depth:
        add_levels(now, chain.taken[depth], -1)

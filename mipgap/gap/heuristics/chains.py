"""Ejection chains: a task leaves its agent, another takes its place, a third takes that one's.

At the Lagrangean prices, a penalised cost is a constant, plus each task's priced cost above its
least, plus each agent's waste: the worth of its unused capacity, or the excess price of its
overload. A chain goes on only while it has removed more of these than it has added.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.moves import shift
from mipgap.gap.heuristics.walk import Walk
from mipgap.kernels.jit import inline, inner


class Chains(NamedTuple):
    start: Ints  # agent i's candidates lie from start[i] to start[i + 1], the cheapest first
    task: Ints
    priced: Floats
    weight: Ints  # resources × candidates
    moving: Ints  # by task: 1 while it is in the chain
    link: Ints  # by depth: the task that left, and the next candidate for its place
    cursor: Ints
    gain: Floats
    effort: Ints  # one number: the candidates looked at
    breadth: int  # links tried for each first task


def new_chains(walk: Walk, length: int, breadth: int) -> Chains:
    n, m = walk.priced.shape
    near = np.zeros((n, m), bool)
    np.put_along_axis(near, walk.near, True, axis=1)
    task, agent = np.nonzero(near)
    order = np.lexsort((walk.priced[task, agent], agent))
    task, agent = task[order], agent[order]
    link, cursor = np.zeros((2, length), np.int64)
    return Chains(
        np.searchsorted(agent, np.arange(m + 1)),
        task.astype(np.uint32),
        walk.priced[task, agent],
        np.ascontiguousarray(walk.board.weight[:, task, agent]),
        np.zeros(n, np.uint8),
        link,
        cursor,
        np.zeros(length),
        np.zeros(1, np.int64),
        breadth,
    )


@inline
def _waste_of(walk: Walk, r: int, agent: int, load: int) -> float:
    i = np.uint64(agent)
    excess = walk.board.excess[r, i] + load
    return walk.board.penalty[r, i] * max(excess, 0) - walk.rate[r, i] * excess


@inline
def _waste(walk: Walk, agent: int, task: int) -> float:
    """The agent's waste with this task added, or as it is for −1."""
    i, weight = np.uint64(agent), walk.board.weight
    total = _waste_of(walk, 0, agent, weight[0, np.uint64(task), i] if task >= 0 else 0)
    for r in range(1, len(weight)):
        total += _waste_of(walk, r, agent, weight[r, np.uint64(task), i] if task >= 0 else 0)
    return total


@inline
def _load(walk: Walk, agent: int, task: int, sign: int) -> None:
    i, j, board = np.uint64(agent), np.uint64(task), walk.board
    board.excess[0, i] += sign * board.weight[0, j, i]
    for r in range(1, len(board.excess)):
        board.excess[r, i] += sign * board.weight[r, j, i]


@inline
def _cheapest_home(walk: Walk, task: int) -> tuple[float, int]:
    least, home = np.inf, -1
    for agent in walk.near[task]:
        added = (
            walk.priced[task, np.uint64(agent)]
            + _waste(walk, agent, task)
            - _waste(walk, agent, -1)
        )
        if added < least:
            least, home = added, agent
    return least, home


@inner
def eject(walk: Walk, chains: Chains, first: int) -> bool:
    """Make the first improving chain from this task that a depth-first search finds, if any."""
    owner, link, gain = walk.board.owner, chains.link, chains.gain
    depth, tries, task, saved, hope, home = -1, 0, first, 0.0, 0.0, -1
    size = 1.0  # of the largest term, whose rounding must not pass for a gain
    while task >= 0:
        depth, tries, vacant = depth + 1, tries + 1, owner[task]
        link[depth], chains.cursor[depth], chains.moving[task] = task, chains.start[vacant], 1
        gain[depth] = saved + walk.priced[task, vacant] + _waste(walk, vacant, -1)
        _load(walk, vacant, task, -1)
        added, home = _cheapest_home(walk, first)
        size = max(size, abs(gain[depth]), _waste(walk, home, first))
        if gain[depth] - _waste(walk, vacant, -1) - added > 1e-9 * size:
            break
        if depth == 0:  # the first task may yet fill another agent's gap
            hope = max(-(added if home != vacant else 0.0), 0.0)
        task = -1
        while depth >= 0:
            if depth + 1 < len(link) and tries < chains.breadth:
                task, saved = _next_link(walk, chains, depth, hope)
                if task >= 0:
                    _load(walk, owner[link[depth]], task, 1)
                    break
            _undo(walk, chains, depth)
            depth -= 1
    chains.effort[0] += 20 * tries
    for level in range(depth, -1, -1):
        _undo(walk, chains, level)
    for level in range(depth + 1):
        task, vacant = link[level], owner[link[level]]
        shift(walk.board, task, home)
        home = vacant
    return depth >= 0


@inline
def _next_link(walk: Walk, chains: Chains, depth: int, hope: float) -> tuple[int, float]:
    """The next task for the place at this depth, and the chain's gain with it there."""
    vacant, gain = walk.board.owner[chains.link[depth]], chains.gain[depth]
    begin = at = chains.cursor[depth]
    found, saved, end = -1, 0.0, chains.start[vacant + 1]
    while at < end and chains.priced[np.uint64(at)] < gain + hope:
        k, at = np.uint64(at), at + 1
        saved = gain - chains.priced[k] - _waste_of(walk, 0, vacant, chains.weight[0, k])
        if saved + hope > 0:
            for r in range(1, len(chains.weight)):
                saved -= _waste_of(walk, r, vacant, chains.weight[r, k])
            task = chains.task[k]
            if saved + hope > 0 and walk.board.owner[task] != vacant and not chains.moving[task]:
                found = task
                break
    chains.cursor[depth] = at
    chains.effort[0] += at - begin
    return found, saved


@inline
def _undo(walk: Walk, chains: Chains, depth: int) -> None:
    owner, task = walk.board.owner, chains.link[depth]
    chains.moving[task] = 0
    _load(walk, owner[task], task, 1)
    if depth:
        _load(walk, owner[chains.link[depth - 1]], task, -1)

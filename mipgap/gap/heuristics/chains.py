"""Ejection chains: a task leaves its agent, another takes its place, a third takes that one's.

At the Lagrangean prices, a penalised cost is a constant, plus each task's priced cost above its
least, plus each agent's waste: the worth of its unused capacity, or the excess price of its
overload. A chain goes on only while it has removed more of these than it has added.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.descent import LEAST_GAIN
from mipgap.gap.heuristics.moves import agent_of, shift
from mipgap.gap.heuristics.state import SearchState
from mipgap.kernels.jit import inline, inner
from mipgap.problems.pairs import starts

LINK_EFFORT = 20  # trying a link takes about as long as looking at so many candidates
LONG = 5000  # tasks; with more, copying the solution after each chain would outweigh the search


class Chains(NamedTuple):
    start: Ints  # agent i's candidates lie from start[i] to start[i + 1], the cheapest first
    pair: Ints  # by candidate, as are the next three
    task: Ints
    priced: Floats
    weight: Ints  # resources × candidates
    fixed: Ints  # by task: 1 while no chain may draw it in
    link: Ints  # by depth: the task that moves,
    left: Ints  # the pair that it leaves,
    taken: Ints  # the pair that it takes,
    cursor: Ints  # the next candidate for its place,
    gain: Floats  # and what the chain has gained so far
    effort: Ints  # one number: the candidates looked at
    breadth: int  # links tried for each first task


def new_chains(state: SearchState, length: int, breadth: int) -> Chains:
    """A chain has up to `length` tasks, and uses only promising pairs."""
    now, near = state.now, np.zeros(len(state.priced), bool)
    near[state.near] = True
    pair = np.flatnonzero(near)
    pair = pair[np.lexsort((state.priced[pair], now.agent[pair]))]
    link, left, taken, cursor = np.zeros((4, length), np.int64)
    return Chains(
        start=starts(now.agent[pair], now.excess.shape[1]),
        pair=pair,
        task=now.task[pair],
        priced=state.priced[pair],
        weight=now.weight.take(pair, axis=1),
        fixed=np.zeros(len(state.near), np.uint8),
        link=link,
        left=left,
        taken=taken,
        cursor=cursor,
        gain=np.zeros(length),
        effort=np.zeros(1, np.int64),
        breadth=breadth,
    )


@inline
def _waste_of(state: SearchState, r: int, agent: int, load: int) -> float:
    i = np.uint64(agent)
    excess = state.now.excess[r, i] + load
    return state.now.penalty[r, i] * max(excess, 0) - state.rate[r, i] * excess


@inline
def waste(state: SearchState, agent: int, pair: int) -> float:
    """The agent's waste with this pair added, or as it is for −1."""
    weight = state.now.weight
    total = _waste_of(state, 0, agent, weight[0, np.uint64(pair)] if pair >= 0 else 0)
    for r in range(1, len(weight)):
        total += _waste_of(state, r, agent, weight[r, np.uint64(pair)] if pair >= 0 else 0)
    return total


@inline
def _load(state: SearchState, agent: int, pair: int, sign: int) -> None:
    i, k, now = np.uint64(agent), np.uint64(pair), state.now
    now.excess[0, i] += sign * now.weight[0, k]
    for r in range(1, len(now.excess)):
        now.excess[r, i] += sign * now.weight[r, k]


@inline
def _cheapest_home(state: SearchState, task: int) -> tuple[float, int]:
    """The least that placing the task adds, and with which pair."""
    least, home = np.inf, -1
    for pair in state.near[task]:
        agent = agent_of(state.now, pair)
        added = state.priced[np.uint64(pair)] + waste(state, agent, pair) - waste(state, agent, -1)
        if added < least:
            least, home = added, pair
    return least, home


@inner
def eject(state: SearchState, chains: Chains, first: int) -> int:
    """Make the first improving chain from this task that a depth-first search finds, if any.

    Returns how many tasks it moved; `link`, `left` and `taken` then list them.
    """
    now, link, gain = state.now, chains.link, chains.gain
    depth, tries, task, saved, hope, home = -1, 0, first, 0.0, 0.0, -1
    size = 1.0  # of the largest term, whose rounding must not pass for a gain
    while task >= 0:
        depth, tries, vacant, held = depth + 1, tries + 1, now.owner[task], now.choice[task]
        link[depth], chains.left[depth], chains.fixed[task] = task, held, 1
        chains.cursor[depth] = chains.start[vacant]
        gain[depth] = saved + state.priced[held] + waste(state, vacant, -1)
        _load(state, vacant, held, -1)
        added, home = _cheapest_home(state, first)
        surplus = gain[depth] - waste(state, vacant, -1) - added
        size = max(size, abs(gain[depth]), abs(added))
        size = max(size, abs(waste(state, vacant, -1)), state.priced[held])
        moves = depth > 0 or home != held
        if moves and surplus > LEAST_GAIN * max(size, waste(state, agent_of(now, home), home)):
            break
        if depth == 0:  # the first task may yet fill another agent's gap
            hope = max(-(added if home != held else 0.0), 0.0)
        task = -1
        while depth >= 0:
            if depth + 1 < len(link) and tries < chains.breadth:
                found, saved = _next_link(state, chains, depth, hope)
                if found >= 0:
                    task = np.int64(chains.task[found])  # type: ignore[assignment]
                    chains.taken[depth + 1] = chains.pair[found]
                    _load(state, now.owner[link[depth]], chains.pair[found], 1)
                    break
            _undo(state, chains, depth)
            depth -= 1
    chains.effort[0] += LINK_EFFORT * tries
    chains.taken[0] = home
    for level in range(depth, -1, -1):
        _undo(state, chains, level)
    for level in range(depth + 1):
        shift(now, link[level], chains.taken[level])
    return depth + 1


@inline
def _next_link(state: SearchState, chains: Chains, depth: int, hope: float) -> tuple[int, float]:
    """The next candidate for the place at this depth, or −1, and the chain's gain with it there."""
    vacant, gain = state.now.owner[chains.link[depth]], chains.gain[depth]
    begin = at = chains.cursor[depth]
    found, saved, end = -1, 0.0, chains.start[vacant + 1]
    while at < end and chains.priced[np.uint64(at)] < gain + hope:
        k, at = np.uint64(at), at + 1
        saved = gain - chains.priced[k] - _waste_of(state, 0, vacant, chains.weight[0, k])
        if saved + hope > 0:
            for r in range(1, len(chains.weight)):
                saved -= _waste_of(state, r, vacant, chains.weight[r, k])
            task = chains.task[k]
            if saved + hope > 0 and state.now.owner[task] != vacant and not chains.fixed[task]:
                found = at - 1
                break
    chains.cursor[depth] = at
    chains.effort[0] += at - begin
    return found, saved


@inline
def _undo(state: SearchState, chains: Chains, depth: int) -> None:
    owner, task = state.now.owner, chains.link[depth]
    chains.fixed[task] = 0
    _load(state, owner[task], chains.left[depth], 1)
    if depth:
        _load(state, owner[chains.link[depth - 1]], chains.taken[depth], -1)

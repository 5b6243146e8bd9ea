"""Ejection-chain search that looks only at the agents whose tasks have changed.

No step costs as much as a pass over the tasks or the agents, and overloads are cleared one agent
at a time. So it suits problems with thousands of agents, which are never all feasible by chance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.chains import LINK_EFFORT, Chains, eject, new_chains, waste
from mipgap.gap.heuristics.descent import PARTNERS
from mipgap.gap.heuristics.moves import agent_of, has_room, is_overloaded, place, rotate, shift
from mipgap.gap.heuristics.state import SearchState
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below, uniform

BATCH = 2_000_000  # candidates looked at between looks at the clock
LENGTH, BREADTH = 6, 30  # of a chain; longer searches gain less than further kicks
RISE = 1.3  # of an overloaded agent's penalty when no chain helps; slow rises find cheap repairs
HOPELESS = 1e9  # times the fair penalty: if that does not clear an overload, chains cannot
KICK_EFFORT = 10_000  # candidates; a kick that takes longer to repair seldom gains
KICK_PENALTY = 2.0  # times the fair one; higher ones make for hasty, dear repairs
KICK_REACH = 0.5  # cost scales: the most by which a kick raises its task's priced cost


class Focus(NamedTuple):
    state: SearchState
    chains: Chains
    queue: Ints  # a ring of the agents to look at
    queued: Ints  # by agent: 1 while it is in the ring
    head: Ints  # one number each: the ring's first place,
    waiting: Ints  # how many agents it holds,
    logged: Ints  # and the length of the log
    log: Ints  # the pairs that tasks have left since the last kick, as far as there is room
    rise: float
    kick_effort: int
    kick_penalty: float
    reach: float  # KICK_REACH in the form's unit


def new_focus(state: SearchState, cost_scale: float) -> Focus:
    m = state.fair.shape[1]
    head, waiting, logged = np.zeros((3, 1), np.int64)
    return Focus(
        state=state,
        chains=new_chains(state, LENGTH, BREADTH),
        queue=np.zeros(m, np.int64),
        queued=np.zeros(m, np.uint8),
        head=head,
        waiting=waiting,
        logged=logged,
        # Each entry takes a link's effort, and the last look at an agent may run over.
        log=np.zeros(KICK_EFFORT // LINK_EFFORT + 2 * LENGTH, np.int64),
        rise=RISE,
        kick_effort=KICK_EFFORT,
        kick_penalty=KICK_PENALTY,
        reach=KICK_REACH * cost_scale,
    )


def settle_all(focus: Focus, choice: Ints, penalty: Floats) -> Iterator[int]:
    """Repair and descend from this choice and these penalties. Yields the candidates looked at."""
    place(focus.state.now, choice)
    focus.state.now.penalty[:] = penalty
    focus.queue[:], focus.queued[:] = np.arange(len(focus.queue)), 1
    focus.head[0], focus.waiting[0] = 0, len(focus.queue)
    while focus.waiting[0]:
        focus.chains.effort[0] = 0
        _settle(focus, BATCH)
        yield int(focus.chains.effort[0])


@kernel
def kick(focus: Focus, most: int, budget: int) -> int:
    """Iterated local search: force a task onto another pair, settle, and undo all if that loses.

    The assignment must have no overload, and keeps none. Returns the number of kicks.
    """
    state, chains, now, done = focus.state, focus.chains, focus.state.now, 0
    n, count = state.near.shape
    chains.effort[0] = 0
    while done < most and chains.effort[0] < budget:
        task = below(state.stream, n)
        held, pair = now.choice[task], state.near[task, below(state.stream, count)]
        chains.effort[0] += LINK_EFFORT
        rise = state.priced[pair] - state.priced[held]
        done += 1
        if pair == held or rise > focus.reach * uniform(state.stream):
            continue
        before, focus.logged[0] = now.value[0], 0
        shift(now, task, pair)
        _note(focus, held, pair)
        chains.fixed[task] = 1
        _settle(focus, chains.effort[0] + focus.kick_effort)
        chains.fixed[task] = 0
        while focus.waiting[0]:
            _pop(focus)
        lost = now.overloaded[0] > 0 or now.value[0] > before
        for k in range(focus.logged[0] - 1, -1, -1):
            left = focus.log[k]
            moved = np.int64(now.task[left])
            for agent in (agent_of(now, left), now.owner[moved]):
                for r in range(len(state.fair)):
                    now.penalty[r, agent] = focus.kick_penalty * state.fair[r, agent]
            if lost:
                shift(now, moved, left)  # type: ignore[arg-type]
        if lost:
            now.value[0] = before  # without the rounding of the way there and back
    return done


@kernel
def _settle(focus: Focus, limit: int) -> None:
    """Look at waiting agents until none is left, or the effort reaches the limit."""
    state, chains, now = focus.state, focus.chains, focus.state.now
    while focus.waiting[0] and chains.effort[0] < limit:
        agent = _pop(focus)
        moved = _improve(focus, agent)
        for level in range(moved):
            _note(focus, chains.left[level], chains.taken[level])
        for r in range(len(state.fair) * (moved == 0)):
            if now.excess[r, agent] > 0 and now.penalty[r, agent] < HOPELESS * state.fair[r, agent]:
                now.penalty[r, agent] *= focus.rise
                _push(focus, agent)
        chains.effort[0] += LINK_EFFORT


@inline
def _improve(focus: Focus, agent: int) -> int:
    """Make a chain that starts with one of the agent's tasks, or with one that fits its gap."""
    state, chains, now = focus.state, focus.chains, focus.state.now
    last = now.before[len(now.owner) + agent]
    for _ in range(PARTNERS):
        task = rotate(now, agent)
        if task >= 0 and not chains.fixed[task]:
            moved = eject(state, chains, task)
            if moved:
                return moved
        if task < 0 or task == last:
            break
    if not is_overloaded(now, agent):
        first, worth = chains.start[agent], waste(state, agent, -1)
        for k in range(first, min(chains.start[agent + 1], first + PARTNERS)):
            task = np.int64(chains.task[k])  # type: ignore[assignment]
            if chains.priced[k] >= worth:
                break
            if (
                has_room(now, chains.pair[k])
                and now.owner[task] != agent
                and not chains.fixed[task]
            ):
                moved = eject(state, chains, task)
                if moved:
                    return moved
    return 0


@inline
def _note(focus: Focus, left: int, taken: int) -> None:
    """A task has moved between these pairs, so both agents are worth another look."""
    if focus.logged[0] < len(focus.log):
        focus.log[focus.logged[0]] = left
        focus.logged[0] += 1
    _push(focus, agent_of(focus.state.now, taken))
    _push(focus, agent_of(focus.state.now, left))


@inline
def _push(focus: Focus, agent: int) -> None:
    if not focus.queued[agent]:
        focus.queue[(focus.head[0] + focus.waiting[0]) % len(focus.queue)] = agent
        focus.queued[agent] = 1
        focus.waiting[0] += 1


@inline
def _pop(focus: Focus) -> int:
    agent = focus.queue[focus.head[0]]
    focus.head[0] = (focus.head[0] + 1) % len(focus.queue)
    focus.queued[agent] = 0
    focus.waiting[0] -= 1
    return agent

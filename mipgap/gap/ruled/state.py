"""What is decided at a node of the ruled tree, and what follows from that by the rules alone."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.limits import Agents, Rows
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.pairs import starts

CLOSED_AGENT, UNDECIDED, OPEN = range(3)  # an open one pays its fixed cost and has its minimums
SLOT_EFFORT, ENTRY_EFFORT = 4, 3  # measured nanoseconds, in each pass


class Given(NamedTuple):
    """Some pairs of a decomposition, counted from 0. It never changes."""

    start: Ints  # by agent
    agent: Ints  # by pair
    task: Ints
    cost: Floats
    fill: Ints
    load: Ints
    agents: Agents
    rows: Rows


class State(NamedTuple):
    """Agent i's live pairs lie in the slots from start[i] to end[i].

    A pair that is dropped or chosen moves to just past the end, so restoring `end` revives it.
    """

    end: Ints  # by agent
    status: Ints
    carried: Ints  # agents × measures, by the chosen pairs
    held: Ints  # by agent: how many those are
    pair: Ints  # by slot
    slot: Ints  # by pair
    is_chosen: Ints
    chosen: Ints  # in the order of choosing
    n_chosen: Ints  # one number
    need: Ints  # by task: what is still to fill
    supply: Ints  # scratch: what its live pairs can fill
    effort: Ints


def given_pairs(parts: Decomposition, kept: Ints) -> tuple[Given, Ints]:
    """`kept` is sorted. Returns too which of the rows they can still break."""
    place, rows = np.full(len(parts.cost), -1), parts.rows
    place[kept] = np.arange(len(kept))
    needed = rows.limit > 0
    if len(rows.limit):
        present = place[rows.pair] >= 0
        most = np.append(0, np.cumsum(rows.coefficient.clip(0) * present))[rows.start]
        needed = np.diff(most) > rows.limit
        present &= np.repeat(needed, np.diff(rows.start))
        start = np.append(0, np.cumsum(present))[rows.start][np.append(needed, True)]
        rows = Rows(start, place[rows.pair[present]], rows.coefficient[present], rows.limit[needed])
    agent = parts.agent[kept].astype(np.int64)
    columns = parts.task[kept], parts.cost[kept], parts.fill[kept], parts.load[kept]
    return Given(
        starts(agent, parts.n_agents), agent, *columns, parts.agents, rows
    ), np.flatnonzero(needed)


def new_state(given: Given, need: Ints) -> State:
    """An agent is undecided only if opening it costs or requires something."""
    agents, count = given.agents, len(given.cost)
    scarce = agents.counted * (agents.most_used < agents.counted.sum())
    matters = (agents.fixed_cost > 0) | agents.limits.least.any(axis=1) | (scarce > 0)
    return State(
        end=given.start[1:].copy(),
        status=np.where(matters & (agents.exempt > 0), UNDECIDED, OPEN),
        carried=np.zeros_like(agents.limits.most),
        held=np.zeros(len(matters), np.int64),
        pair=np.arange(count),
        slot=np.arange(count),
        is_chosen=np.zeros(count, np.uint8),
        chosen=np.empty(count, np.int64),
        n_chosen=np.zeros(1, np.int64),
        need=need.copy(),
        supply=np.empty_like(need),
        effort=np.zeros(1, np.int64),
    )


@inline
def is_live(given: Given, state: State, pair: int) -> bool:
    return state.slot[pair] < state.end[given.agent[pair]]


@inline
def drop(given: Given, state: State, pair: int) -> None:
    agent = given.agent[pair]
    last = state.end[agent] = state.end[agent] - 1
    slot, other = state.slot[pair], state.pair[last]
    state.pair[slot], state.pair[last] = other, pair
    state.slot[other], state.slot[pair] = slot, last


@inline
def choose(given: Given, state: State, pair: int) -> None:
    """It may break a limit, which `propagate` then finds."""
    drop(given, state, pair)
    state.status[given.agent[pair]] = OPEN
    state.chosen[state.n_chosen[0]] = pair
    state.n_chosen[0] += 1
    _count(given, state, pair, 1)


@inline
def undo_choices(given: Given, state: State, n_chosen: int) -> None:
    """Back to so many. The caller restores `end` and `status`."""
    for k in range(n_chosen, state.n_chosen[0]):
        _count(given, state, state.chosen[k], -1)
    state.n_chosen[0] = n_chosen


@inline
def close(given: Given, state: State, agent: int) -> None:
    state.status[agent], state.end[agent] = CLOSED_AGENT, given.start[agent]


@inline
def _count(given: Given, state: State, pair: int, sign: int) -> None:
    state.is_chosen[pair] = sign > 0
    state.held[given.agent[pair]] += sign
    state.need[given.task[pair]] -= sign * given.fill[pair]
    for r in range(given.load.shape[1]):
        state.carried[given.agent[pair], r] += sign * given.load[pair, r]


@kernel
def propagate(given: Given, state: State) -> int:
    """Drop what would break a rule, and choose what is forced. Returns the live pairs, or −1."""
    before = -1
    while True:
        live = _by_agents(given, state)
        state.effort[0] += len(state.need) + SLOT_EFFORT * live
        if live < 0 or live == before:
            return live
        if not (_by_tasks(given, state) and _by_rows(given, state)):
            return -1
        before = live


@inline
def _by_agents(given: Given, state: State) -> int:
    """It leaves each task's `supply`, and returns as `propagate` does."""
    limits, measures, live = given.agents.limits, given.load.shape[1], 0
    spare = given.agents.most_used
    for i in range(len(state.end)):
        spare -= given.agents.counted[i] * (state.status[i] == OPEN)
    for j in range(len(state.need)):
        state.supply[j] = 0
    for i in range(len(state.end)):
        if state.status[i] == CLOSED_AGENT:
            continue
        for slot in range(state.end[i] - 1, given.start[i] - 1, -1):
            pair = state.pair[slot]
            fits = given.fill[pair] <= state.need[given.task[pair]]
            for r in range(measures):
                fits &= state.carried[i, r] + given.load[pair, r] <= limits.most[i, r]
            if not fits:
                drop(given, state, pair)
        possible = True
        for r in range(measures):
            reach = state.carried[i, r]
            possible &= max(reach, limits.least[i, r]) <= limits.most[i, r]
            for slot in range(given.start[i], state.end[i] * (reach < limits.least[i, r])):
                reach += given.load[state.pair[slot], r]
            possible &= reach >= limits.least[i, r]
        if state.status[i] == OPEN and not possible:
            return -1
        useless = not possible or state.end[i] == given.start[i]
        if state.status[i] == UNDECIDED and (useless or spare < given.agents.counted[i]):
            close(given, state, i)
        for slot in range(given.start[i], state.end[i]):
            state.supply[given.task[state.pair[slot]]] += given.fill[state.pair[slot]]
        live += state.end[i] - given.start[i]
    return live if spare >= 0 else -1


@inline
def _by_tasks(given: Given, state: State) -> bool:
    for j in range(len(state.need)):
        if state.need[j] < 0 or state.supply[j] < state.need[j]:
            return False
    for i in range(len(state.end)):
        for slot in range(state.end[i] - 1, given.start[i] - 1, -1):
            pair = state.pair[slot]
            task, fill = given.task[pair], given.fill[pair]
            if state.supply[task] - fill < state.need[task]:
                state.supply[task] -= fill
                choose(given, state, pair)
    return True


@inline
def _by_rows(given: Given, state: State) -> bool:
    rows = given.rows
    state.effort[0] += ENTRY_EFFORT * len(rows.pair)
    for row in range(len(rows.limit)):
        slack, largest = rows.limit[row], 0
        for k in range(rows.start[row], rows.start[row + 1]):
            pair, coefficient = rows.pair[k], rows.coefficient[k]
            live = is_live(given, state, pair)
            slack -= coefficient * state.is_chosen[pair] + min(coefficient, 0) * live
            largest = max(largest, abs(coefficient) * live)
        if slack < 0:
            return False
        for k in range(rows.start[row], rows.start[row + 1] * (largest > slack)):
            pair, coefficient = rows.pair[k], rows.coefficient[k]
            if abs(coefficient) > slack and is_live(given, state, pair):
                if coefficient > 0:
                    drop(given, state, pair)
                else:
                    choose(given, state, pair)
    return True

"""Shifts, swaps and short chains on the pair list, with a penalty for overload.

A move names each task that it moves, and the pair that the task is to take. Indices are cast to
unsigned in the inner loops, which spares Numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.gap_form import GapForm

TABLE_CELLS = 8  # per pair, at most: the look-up table is then about the size of the pair list


class Assignment(NamedTuple):
    """A problem and a pair for each of its tasks. Agents may be overloaded."""

    agent: Ints  # by pair, as in the form
    task: Ints
    cost: Floats
    weight: Ints  # resources × pairs
    capacity: Ints  # resources × agents
    agent_start: Ints
    table: Ints  # agents × tasks: the pair, or −1; it has no rows if the problem is sparse
    excess: Ints  # load − capacity
    penalty: Floats  # the price of a unit of overload
    choice: Ints  # by task: its pair
    owner: Ints  # by task: that pair's agent
    after: Ints  # each agent's tasks form a ring through the place n + agent
    before: Ints
    value: Floats  # one number: the cost, without penalties
    overloaded: Ints  # one number: how many capacities are exceeded


def new_assignment(form: GapForm) -> Assignment:
    """Call `place` before any move."""
    m, n, pairs = form.n_agents, form.n_tasks, len(form.cost)
    table = np.full((m if m * n <= TABLE_CELLS * pairs else 0, n), -1, np.int32)
    if len(table):
        table[form.agent, form.task] = np.arange(pairs)
    return Assignment(
        agent=form.agent.view(np.uint32),
        task=form.task.view(np.uint32),
        cost=form.cost,
        weight=form.weight,
        capacity=form.capacity,
        agent_start=form.agent_start,
        table=table,
        excess=np.zeros_like(form.capacity),
        penalty=np.ones(form.capacity.shape),
        choice=np.zeros(n, np.int64),
        owner=np.zeros(n, np.int64),
        after=np.zeros(n + m, np.int64),
        before=np.zeros(n + m, np.int64),
        value=np.zeros(1),
        overloaded=np.zeros(1, np.int64),
    )


@kernel
def place(now: Assignment, choice: Ints) -> None:
    """Give every task its pair in `choice`, which may be the assignment's own array."""
    n, value, overloaded = len(choice), 0.0, 0
    for i in range(now.excess.shape[1]):
        now.after[n + i] = now.before[n + i] = n + i
    for j in range(n):
        _link(now, j, choice[j])
        value += now.cost[np.uint64(choice[j])]
    for r in range(len(now.excess)):
        for i in range(now.excess.shape[1]):
            now.excess[r, i] = -now.capacity[r, i]
        for j in range(n):
            now.excess[r, np.uint64(now.owner[j])] += now.weight[r, np.uint64(choice[j])]
        for i in range(now.excess.shape[1]):
            overloaded += now.excess[r, i] > 0
    now.value[0], now.overloaded[0] = value, overloaded


@inline
def agent_of(now: Assignment, pair: int) -> int:
    return np.int64(now.agent[np.uint64(pair)])  # type: ignore[return-value]


@inline
def find_pair(now: Assignment, task: int, agent: int) -> int:
    """The pair of this task and agent, or −1 if it is not allowed."""
    if len(now.table):
        return np.int64(now.table[np.uint64(agent), np.uint64(task)])  # type: ignore[return-value]
    return _bisect(now.task, now.agent_start[agent], now.agent_start[agent + 1], task)


@inline
def _bisect(tasks: Ints, first: int, end: int, task: int) -> int:
    size = end - first
    while size > 1:
        half = size >> 1
        first += half * (tasks[np.uint64(first + half)] <= task)
        size -= half
    return first if size and tasks[np.uint64(first)] == task else -1


@inline
def penalty_change(now: Assignment, agent: int, gained: int, lost: int) -> float:
    """Of an agent that gains and loses these pairs; −1 stands for none."""
    total = _penalty_change(now, 0, agent, gained, lost)  # apart: one resource needs no loop
    for r in range(1, len(now.excess)):
        total += _penalty_change(now, r, agent, gained, lost)
    return total


@inline
def _penalty_change(now: Assignment, r: int, agent: int, gained: int, lost: int) -> float:
    i = np.uint64(agent)
    old = new = now.excess[r, i]
    if gained >= 0:
        new += now.weight[r, np.uint64(gained)]
    if lost >= 0:
        new -= now.weight[r, np.uint64(lost)]
    return now.penalty[r, i] * (max(new, 0) - max(old, 0))


@inline
def penalised_cost(now: Assignment) -> float:
    total = now.value[0]
    for r in range(len(now.excess)):
        for i in range(now.excess.shape[1]):
            total += now.penalty[r, i] * max(now.excess[r, i], 0)
    return total


@inline
def has_room(now: Assignment, pair: int) -> bool:
    """Whether the pair's agent can take it on top of its load."""
    i, k = np.uint64(agent_of(now, pair)), np.uint64(pair)
    room = now.excess[0, i] + now.weight[0, k] <= 0
    for r in range(1, len(now.excess)):
        room &= now.excess[r, i] + now.weight[r, k] <= 0
    return room


@inline
def cost_change(now: Assignment, task: int, pair: int) -> float:
    return now.cost[np.uint64(pair)] - now.cost[np.uint64(now.choice[np.uint64(task)])]


@inline
def shift_delta(now: Assignment, task: int, pair: int) -> float:
    """The change in penalised cost if the task takes this pair, of another agent."""
    j = np.uint64(task)
    leaving = penalty_change(now, now.owner[j], -1, now.choice[j])
    arriving = penalty_change(now, agent_of(now, pair), pair, -1)
    return cost_change(now, task, pair) + leaving + arriving


@inline
def swap_delta(now: Assignment, task: int, pair: int, other: int, back: int) -> float:
    """The same if `task` takes `pair` on the other's agent, and `other` comes `back` to its."""
    j, k = np.uint64(task), np.uint64(other)
    here = penalty_change(now, now.owner[j], back, now.choice[j])
    there = penalty_change(now, agent_of(now, pair), pair, now.choice[k])
    return cost_change(now, task, pair) + cost_change(now, other, back) + here + there


@inline
def chain_delta(now: Assignment, task: int, pair: int, other: int, onward: int) -> float:
    """The same if `task` takes `pair`, and pushes `other` `onward` to a third agent."""
    j, k = np.uint64(task), np.uint64(other)
    here = penalty_change(now, now.owner[j], -1, now.choice[j])
    there = penalty_change(now, agent_of(now, pair), pair, now.choice[k])
    third = penalty_change(now, agent_of(now, onward), onward, -1)
    return cost_change(now, task, pair) + cost_change(now, other, onward) + here + there + third


@inline
def shift(now: Assignment, task: int, pair: int) -> None:
    """Give the task this pair. Swaps and chains are made as several shifts."""
    j = np.uint64(task)
    now.after[np.uint64(now.before[j])] = now.after[j]
    now.before[np.uint64(now.after[j])] = now.before[j]
    _carry(now, now.choice[j], now.owner[j], -1)
    _link(now, task, pair)
    _carry(now, pair, now.owner[j], 1)


@inline
def is_overloaded(now: Assignment, agent: int) -> bool:
    over = False
    for r in range(len(now.excess)):
        over |= now.excess[r, agent] > 0
    return over


@inline
def fits(now: Assignment, task: int, pair: int, other: int, back: int) -> bool:
    """Whether no agent is overloaded after this swap, or this shift if `other` is −1."""
    here, there, left = now.owner[task], agent_of(now, pair), now.overloaded[0]
    for r in range(len(now.excess)):
        mine, theirs = now.excess[r, here], now.excess[r, there]
        left -= int(mine > 0) + int(theirs > 0)
        mine, theirs = mine - now.weight[r, now.choice[task]], theirs + now.weight[r, pair]
        if other >= 0:
            mine += now.weight[r, back]
            theirs -= now.weight[r, now.choice[other]]
        left += int(mine > 0) + int(theirs > 0)
    return left == 0


@inline
def rotate(now: Assignment, agent: int) -> int:
    """Each of the agent's tasks in turn, or −1 if it has none."""
    head = np.uint64(len(now.owner) + agent)
    task, last = now.after[head], now.before[head]
    if task != last:
        j, second = np.uint64(task), now.after[np.uint64(task)]
        now.after[head], now.before[np.uint64(second)] = second, head
        now.after[np.uint64(last)], now.before[j] = task, last
        now.after[j], now.before[head] = head, task
    return task if task < len(now.owner) else -1


@inline
def _link(now: Assignment, task: int, pair: int) -> None:
    j, agent = np.uint64(task), agent_of(now, pair)
    head = np.uint64(len(now.owner) + agent)
    last = now.before[head]
    now.after[np.uint64(last)], now.before[j] = task, last
    now.after[j], now.before[head] = head, task
    now.choice[j], now.owner[j] = pair, agent


@inline
def _carry(now: Assignment, pair: int, agent: int, sign: int) -> None:
    i, k = np.uint64(agent), np.uint64(pair)
    now.value[0] += sign * now.cost[k]
    for r in range(len(now.excess)):
        old = now.excess[r, i]
        new = old + sign * now.weight[r, k]
        now.excess[r, i] = new
        now.overloaded[0] += int(new > 0) - int(old > 0)

"""Shift and swap moves, costed in constant time, with a penalty for overload."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.gap_form import GapForm


class Board(NamedTuple):
    """A problem and a whole assignment, which may overload agents but uses no unusable pair."""

    cost: Floats  # tasks × agents; infinite for an unusable pair
    weight: Ints  # resources × tasks × agents
    capacity: Ints  # resources × agents
    excess: Ints  # load − capacity
    penalty: Floats  # the price of a unit of overload
    owner: Ints  # by task
    after: Ints  # each agent's tasks form a ring through the place n + agent
    before: Ints
    value: Floats  # one number: the cost, without penalties
    overloaded: Ints  # one number: how many capacities are exceeded


def new_board(form: GapForm) -> Board:
    m, n = form.cost.shape
    return Board(
        form.cost.T.copy(),
        form.weight.transpose(0, 2, 1).copy(),
        form.capacity,
        np.zeros_like(form.capacity),
        np.ones(form.capacity.shape),
        np.zeros(n, np.int64),
        np.zeros(n + m, np.int64),
        np.zeros(n + m, np.int64),
        np.zeros(1),
        np.zeros(1, np.int64),
    )


@kernel
def place(board: Board, owner: Ints) -> None:
    """Set the board to this assignment."""
    n, m = board.cost.shape
    board.value[0], board.overloaded[0] = 0.0, 0
    for i in range(m):
        board.after[n + i] = board.before[n + i] = n + i
        for r in range(len(board.excess)):
            board.excess[r, i] = -board.capacity[r, i]
    for j in range(n):
        _join(board, j, owner[j])


@inline
def strain(board: Board, agent: int, gained: int, lost: int) -> float:
    """The change in an agent's penalty if it gains and loses these tasks; −1 stands for none."""
    total = _strain(board, 0, agent, gained, lost)  # apart, so that one resource needs no loop
    for r in range(1, len(board.excess)):
        total += _strain(board, r, agent, gained, lost)
    return total


@inline
def _strain(board: Board, r: int, agent: int, gained: int, lost: int) -> float:
    i = np.uint64(agent)
    old = new = board.excess[r, i]
    if gained >= 0:
        new += board.weight[r, np.uint64(gained), i]
    if lost >= 0:
        new -= board.weight[r, np.uint64(lost), i]
    return board.penalty[r, i] * (max(new, 0) - max(old, 0))


@inline
def penalised_cost(board: Board) -> float:
    total = board.value[0]
    for r in range(len(board.excess)):
        for i in range(board.excess.shape[1]):
            total += board.penalty[r, i] * max(board.excess[r, i], 0)
    return total


@inline
def has_room(board: Board, agent: int, task: int) -> bool:
    i, j = np.uint64(agent), np.uint64(task)
    room = board.excess[0, i] + board.weight[0, j, i] <= 0
    for r in range(1, len(board.excess)):
        room &= board.excess[r, i] + board.weight[r, j, i] <= 0
    return room


@inline
def cost_change(board: Board, task: int, agent: int) -> float:
    j = np.uint64(task)
    return board.cost[j, np.uint64(agent)] - board.cost[j, np.uint64(board.owner[j])]


@inline
def shift_delta(board: Board, task: int, agent: int) -> float:
    """The change in penalised cost if the task moves to another agent."""
    leaving = strain(board, board.owner[task], -1, task)
    return cost_change(board, task, agent) + leaving + strain(board, agent, task, -1)


@inline
def swap_delta(board: Board, task: int, other: int) -> float:
    """The change in penalised cost if tasks of two different agents change places."""
    here, there = board.owner[np.uint64(task)], board.owner[np.uint64(other)]
    change = cost_change(board, task, there) + cost_change(board, other, here)
    return change + strain(board, here, other, task) + strain(board, there, task, other)


@inline
def chain_delta(board: Board, task: int, other: int, agent: int) -> float:
    """The change in penalised cost if `task` pushes `other` out to a third agent."""
    here, there = board.owner[np.uint64(task)], board.owner[np.uint64(other)]
    change = cost_change(board, task, there) + cost_change(board, other, agent)
    ends = strain(board, here, -1, task) + strain(board, agent, other, -1)
    return change + ends + strain(board, there, task, other)


@inline
def shift(board: Board, task: int, agent: int) -> None:
    old = board.owner[task]
    board.after[board.before[task]] = board.after[task]
    board.before[board.after[task]] = board.before[task]
    _carry(board, task, old, -1)
    _join(board, task, agent)


@inline
def swap(board: Board, task: int, other: int) -> None:
    here = board.owner[task]
    shift(board, task, board.owner[other])
    shift(board, other, here)


@inline
def is_overloaded(board: Board, agent: int) -> bool:
    over = False
    for r in range(len(board.excess)):
        over |= board.excess[r, agent] > 0
    return over


@inline
def fits(board: Board, task: int, agent: int, other: int) -> bool:
    """Whether no agent is overloaded after this swap, or this shift if `other` is −1."""
    here, left = board.owner[task], board.overloaded[0]
    for r in range(len(board.excess)):
        mine, theirs = board.excess[r, here], board.excess[r, agent]
        left -= int(mine > 0) + int(theirs > 0)
        mine, theirs = mine - board.weight[r, task, here], theirs + board.weight[r, task, agent]
        if other >= 0:
            mine += board.weight[r, other, here]
            theirs -= board.weight[r, other, agent]
        left += int(mine > 0) + int(theirs > 0)
    return left == 0


@inline
def rotate(board: Board, agent: int) -> int:
    """Each of the agent's tasks in turn, or −1 if it has none."""
    head = len(board.owner) + agent
    task, last = board.after[head], board.before[head]
    if task != last:
        board.after[head], board.before[board.after[task]] = board.after[task], head
        board.after[last], board.before[task] = task, last
        board.after[task], board.before[head] = head, task
    return task if task != head else -1


@inline
def _join(board: Board, task: int, agent: int) -> None:
    head = len(board.owner) + agent
    last = board.before[head]
    board.after[last], board.before[task] = task, last
    board.after[task], board.before[head] = head, task
    board.owner[task] = agent
    _carry(board, task, agent, 1)


@inline
def _carry(board: Board, task: int, agent: int, sign: int) -> None:
    board.value[0] += sign * board.cost[task, agent]
    for r in range(len(board.excess)):
        old = board.excess[r, agent]
        new = old + sign * board.weight[r, task, agent]
        board.excess[r, agent] = new
        board.overloaded[0] += int(new > 0) - int(old > 0)

"""Regret construction after Martello and Toth, then repair and descent.

A pair's desirability is its cost plus the worth of the capacity that it uses.
"""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.descent import descend, fair_penalties, promising_agents, repair
from mipgap.gap.heuristics.moves import Board, new_board, place
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

NEAR = 5


def greedy(form: GapForm, run: Run, rate: Floats | None = None) -> None:
    if form.plainly_infeasible:
        return
    rate = capacity_rates(form, run) if rate is None else rate
    priced, board = priced_costs(form, rate), new_board(form)
    owner = construct(board, priced.T.copy())
    if run.best is not None and form.total(owner) >= run.value:
        owner = run.best.choice
    place(board, owner)
    board.penalty[:] = fair_penalties(form, rate)
    near = promising_agents(priced, NEAR, form.cost_scale)
    for _ in range(3):
        if not repair(board, near, run):
            return
        run.offer(board.owner)
        # Low penalties let descent cut through overloads, and then it needs repair again.
        board.penalty[:] *= 1.5
        descend(board, near, run)
        if board.overloaded[0] == 0:
            break
    if repair(board, near, run):
        run.offer(board.owner)


def construct(board: Board, priced: Floats) -> Ints:
    """Place first the tasks that lose most by missing their best agent with room.

    The regrets are renewed after each quarter of the tasks that are left.
    """
    n = len(priced)
    owner, regret, room = np.empty(n, np.int64), np.empty(n), board.capacity.copy()
    waiting, count = np.arange(n), 0
    while len(waiting):
        _place_and_rank(board.weight, priced, room, waiting, count, owner, regret)
        waiting = waiting[count:]
        waiting = waiting[np.argsort(-regret[waiting], kind="stable")]
        count = max(len(waiting) // 4, min(len(waiting), 2))
    return owner


@kernel
def _place_and_rank(
    weight: Ints, priced: Floats, room: Ints, tasks: Ints, count: int, owner: Ints, regret: Floats
) -> None:
    for k in range(len(tasks)):
        j = tasks[k]
        agent, regret[j] = _best_agent(weight, priced, room, j)
        if k < count:
            owner[j] = agent
            for r in range(len(room)):
                room[r, agent] -= weight[r, j, agent]


@inline
def _best_agent(weight: Ints, priced: Floats, room: Ints, task: int) -> tuple[int, float]:
    """The cheapest agent with room and the regret; or the cheapest of all, to repair later."""
    best, second, agent, fallback = np.inf, np.inf, -1, 0
    for i in range(priced.shape[1]):
        price = priced[task, i]
        if price < priced[task, fallback]:
            fallback = i
        for r in range(len(room)):
            if weight[r, task, i] > room[r, i]:
                price = np.inf
        if price < best:
            best, second, agent = price, best, i
        elif price < second:
            second = price
    return (fallback, -1.0) if agent < 0 else (agent, second - best)

"""What the local searches share: a board, each task's promising agents, the best solution."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.descent import fair_penalties, promising_agents, repair
from mipgap.gap.heuristics.moves import Board, new_board, place
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.kernels.jit import inline
from mipgap.kernels.random import new_stream
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run


class Walk(NamedTuple):
    board: Board
    near: Ints  # tasks × a few: the agents that moves may give a task
    priced: Floats  # tasks × agents: how far the priced cost is above the task's least
    rate: Floats  # resources × agents: what a unit of capacity is worth
    fair: Floats  # the penalties to begin with
    stream: Ints
    best: Ints  # the best assignment without overload
    best_value: Floats  # one number


def new_walk(form: GapForm, run: Run, near: int) -> Walk:
    """The board starts at the run's solution, or else at random among the promising agents."""
    rate = capacity_rates(form, run)
    priced, board = priced_costs(form, rate), new_board(form)
    priced -= priced.min(axis=0)
    n, agents = priced.shape[1], promising_agents(priced, near, form.cost_scale)
    # A task with few usable agents repeats its best one, so that no move is forbidden outright.
    usable = np.take_along_axis(form.usable.T, agents, axis=1)
    agents = np.where(usable, agents, agents[:, :1])
    fair, stream = fair_penalties(form, rate), new_stream(run.random)
    walk = Walk(
        board,
        agents,
        priced.T.copy(),
        rate,
        fair,
        stream,
        np.zeros(n, np.int64),
        np.array([np.inf]),
    )
    board.penalty[:] = fair
    place(board, run.best.choice if run.best else random_owners(walk, run.random))
    return walk


def random_owners(walk: Walk, random: np.random.Generator) -> Ints:
    n, count = walk.near.shape
    return walk.near[np.arange(n), random.integers(0, count, n)]


def offer_repaired(walk: Walk, run: Run) -> None:
    """Clear the board's overloads, so that a run that is cut short has a solution."""
    if repair(walk.board, walk.near, run):
        run.offer(walk.board.owner)
    walk.board.penalty[:] = np.minimum(walk.board.penalty, 3 * walk.fair)


def offer_best(walk: Walk, run: Run) -> None:
    if walk.best_value[0] < run.value:
        run.offer(walk.best)
        walk.best_value[0] = run.value  # drops rounding drift, and a solution that was refused


@inline
def keep_if_best(walk: Walk) -> bool:
    board = walk.board
    if board.overloaded[0] or board.value[0] >= walk.best_value[0] * (1 - 1e-13):
        return False
    walk.best_value[0] = board.value[0]
    for j in range(len(walk.best)):
        walk.best[j] = board.owner[j]
    return True


@inline
def adapt_penalties(walk: Walk, pace: float) -> None:
    """Raise the penalties of exceeded capacities and lower the others.

    They settle where about two capacities are exceeded at a time, so the search runs along the
    edge of feasibility and often touches it.
    """
    board = walk.board
    share = min(2 / board.excess.size, 0.4)
    up, down = 1 + pace * (1 - share), 1 - pace * share
    for r in range(len(board.excess)):
        for i in range(board.excess.shape[1]):
            penalty = board.penalty[r, i] * (up if board.excess[r, i] > 0 else down)
            board.penalty[r, i] = min(max(penalty, 1e-2 * walk.fair[r, i]), 1e12 * walk.fair[r, i])

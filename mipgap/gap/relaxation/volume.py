"""The volume algorithm on the task prices."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.knapsack import NOTHING, Knapsack, effort_of, pack
from mipgap.gap.relaxation.pairs import Pairs
from mipgap.gap.relaxation.stretch import SPREAD, stretch
from mipgap.kernels.jit import inline_once, kernel
from mipgap.search.run import Run
from mipgap.search.volume_step import DENORMAL_GUARD, advance, begin, memory_of

LONGEST_CLIMB = 120_000_000  # effort; a kernel cannot see the clock
ROUNDING = 2.3e-16  # relative, of one float operation, with a little to spare
STEPS_PER_TERM = 8  # operations that make a term, before the terms are added up


class Dual(NamedTuple):
    """The prices, and the agents' subproblems as they were last solved."""

    price: Floats  # by task: the best so far
    trial: Floats
    missing: Floats  # 1 − how many knapsacks took the task
    direction: Floats
    open_weight: Floats  # scratch, for `stretch`
    spread: np.ndarray  # one record
    worth: Floats  # by agent: the knapsack's value
    rate: Floats
    usual_core: Ints
    turns: Ints  # one number: the steps of this climb so far
    effort: Ints  # one count of work done, in units of about a nanosecond
    knapsack: Knapsack


def new_dual(n_agents: int, price: Floats, knapsack: Knapsack) -> Dual:
    n = len(price)
    return Dual(
        price.copy(),
        np.empty(n),
        np.empty(n),
        np.empty(n),
        np.empty(n),
        np.zeros(1, SPREAD),
        np.zeros(n_agents),
        np.zeros(n_agents),
        np.zeros(n_agents, np.int64),
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
        knapsack,
    )


@inline_once
def relax(pairs: Pairs, dual: Dual, price: Floats) -> float:
    """The bound on the cost of the open tasks at these prices, less its worst rounding error."""
    total = size = 0.0
    for j in range(len(price)):
        dual.missing[j] = pairs.open[j]
        total += price[j] * pairs.open[j]
        size += abs(price[j]) * pairs.open[j]
    effort = len(price)
    for i in range(len(pairs.room)):
        live = slice(pairs.start[i], pairs.end[i])
        task, cost, taken = pairs.task[live], pairs.cost[live], pairs.taken[live]
        for k in range(len(task)):
            dual.knapsack.profit[k] = price[task[k]] - cost[k]
        dual.worth[i], dual.rate[i], dual.usual_core[i] = pack(
            dual.knapsack,
            pairs.weight[live],
            taken,
            pairs.room[i],
            dual.rate[i],
            dual.usual_core[i],
        )
        for k in range(len(task)):
            dual.missing[task[k]] -= taken[k]
        total -= dual.worth[i]
        size += dual.worth[i]
        effort += effort_of(len(task), dual.usual_core[i], pairs.room[i])
    dual.effort[0] += effort
    return total - size * ROUNDING * (len(price) + len(pairs.room) + STEPS_PER_TERM)


def solve_knapsacks(pairs: Pairs, dual: Dual) -> float:
    """Solve them at `dual.price`, and return the bound."""
    return climb(pairs, dual, np.inf, 0.0, 0.0, 0, False)[0]


def long_climb(
    pairs: Pairs, dual: Dual, enough: float, aim: float, pace: float, rounds: int, run: Run
) -> tuple[float, bool]:
    """`climb`, in as many calls as a large problem needs."""
    done = 0
    while True:
        bound, pace, solved = climb(pairs, dual, enough, aim, pace, rounds - done, done > 0)
        done = int(dual.turns[0])
        if solved or bound > enough or done in (0, rounds) or run.should_stop():
            return bound, solved


@kernel
def climb(
    pairs: Pairs, dual: Dual, enough: float, aim: float, pace: float, rounds: int, resume: bool
) -> tuple[float, float, bool]:
    """Improve `dual.price`, with steps sized to reach `aim`, until the bound passes `enough`.

    Returns the bound, the pace that the steps ended with, and whether the knapsacks took every
    open task exactly once. Then `pairs.taken` is a solution. If all the rounds are used, the
    knapsacks are left solved at the best prices. To `resume` is to keep the last call's direction.
    """
    for j in range(len(dual.price)):
        dual.trial[j] = dual.price[j]
    weight = dual.open_weight[: len(pairs.task_weight)]
    for j in range(len(weight)):
        weight[j] = pairs.task_weight[j] * pairs.open[j]
    if not resume:
        begin(dual)
    first = dual.turns[0] = dual.turns[0] * resume
    best, fails, memory = NOTHING, 0, memory_of(first + rounds)
    limit = dual.effort[0] + LONGEST_CLIMB
    for turn in range(first, first + rounds + 1):
        dual.turns[0] = turn
        last = turn == first + rounds or (dual.effort[0] > limit and turn > first + 1)
        bound = relax(pairs, dual, dual.price if last else dual.trial)
        if last:
            return bound, pace, False
        blend = 1 / min(turn + 1, memory)
        for i in range(len(pairs.room)):
            live = slice(pairs.start[i], pairs.end[i])
            share, taken = pairs.share[live], pairs.taken[live]
            for k in range(len(share)):
                share[k] += blend * (taken[k] - share[k]) + DENORMAL_GUARD
        best, pace, fails, solved = advance(
            dual, bound, best, aim, pace, fails, turn, memory, len(dual.price)
        )
        if solved or best > enough:
            return best, pace, solved
        stretch(dual.price, dual.trial, dual.missing, weight, dual.spread[0])
    return best, pace, False

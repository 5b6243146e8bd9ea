"""The Lagrangean relaxation at a node: the tasks and the rows are priced, and agents are not.

Each agent takes its best set, and then the agents are chosen whose sets pay for opening them.
"""

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.relaxation.knapsack import NOTHING, effort_of, pack
from mipgap.gap.relaxation.stretch import stretch
from mipgap.gap.relaxation.volume import LONGEST_CLIMB, ROUNDING, STEPS_PER_TERM
from mipgap.gap.ruled.relaxation.selection import select, value_of
from mipgap.gap.ruled.relaxation.workspace import Dual, Items, Prices, Relaxation
from mipgap.gap.ruled.state import CLOSED_AGENT, OPEN, UNDECIDED, Given, State
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.search.volume_step import DENORMAL_GUARD, advance, begin, memory_of

PRICE_EFFORT, AGENT_EFFORT, SLOT_EFFORT, ENTRY_EFFORT = 5, 50, 2, 2  # measured nanoseconds


@inline
def fill_profits(items: Items, price: Floats, first: int, profit: Floats) -> None:
    task, fill, priced = items.task[first:], items.fill[first:], items.priced[first:]
    for k in range(len(profit)):
        profit[k] = price[task[k]] * fill[k] - priced[k]


@inline_once
def _relax(given: Given, state: State, prices: Prices, at: Relaxation, price: Floats) -> float:
    """The bound on what is open, less its worst rounding error. It leaves what is `missing`."""
    items, rows, missing = at.items, at.rows, at.dual.missing
    tasks, m, total, size = at.sizes[0]["tasks"], len(state.end), 0.0, 0.0
    for k in range(len(price)):
        missing[k] = at.wanted[k]
        total += price[k] * at.wanted[k]
        size += abs(price[k] * at.wanted[k])
    for k in range(rows.start[len(price) - tasks]):
        items.priced[rows.slot[k]] = items.cost[rows.slot[k]]
    for row in range(len(price) - tasks):
        for k in range(rows.start[row], rows.start[row + 1] * (price[tasks + row] > 0)):
            items.priced[rows.slot[k]] += price[tasks + row] * rows.coefficient[k]
            size += price[tasks + row] * abs(rows.coefficient[k])
    for i in range(m):
        if state.status[i] != CLOSED_AGENT:
            worth = at.agent[i]["worth"] = _best_set(given, state, prices, at, price, i)
            if state.status[i] == OPEN:
                total, size = total - worth, size + abs(worth)
            elif worth > NOTHING / 2:
                size += abs(worth) + given.agents.fixed_cost[i]
    at.sizes[0]["opening"] = _choose_agents(given, prices, at)
    total -= at.sizes[0]["opening"]
    for i in range(m):
        live = slice(given.start[i], state.end[i] if at.agent[i]["opened"] else given.start[i])
        task, fill, taken = items.task[live], items.fill[live], items.taken[live]
        for k in range(len(task)):
            missing[task[k]] -= taken[k] * fill[k]
    for row in range(len(price) - tasks):
        for k in range(rows.start[row], rows.start[row + 1]):
            slot = rows.slot[k]
            if items.taken[slot] and at.agent[given.agent[slot]]["opened"]:
                missing[tasks + row] += rows.coefficient[k]
    state.effort[0] += (
        PRICE_EFFORT * len(price) + AGENT_EFFORT * m + ENTRY_EFFORT * rows.start[len(price) - tasks]
    )
    if total > -NOTHING / 2:
        return np.inf
    return total - size * ROUNDING * (len(price) + m + STEPS_PER_TERM)


@inline_once
def _best_set(
    given: Given, state: State, prices: Prices, at: Relaxation, price: Floats, agent: int
) -> float:
    """With just one capacity, it is a plain knapsack."""
    first, end, items = given.start[agent], state.end[agent], at.items
    profit, taken = at.knapsack.profit[: end - first], items.taken[first:end]
    measures, memory = at.measures[agent, : at.agent[agent]["measures"]], prices.memory[agent]
    fill_profits(items, price, first, profit)
    state.effort[0] += SLOT_EFFORT * len(profit)
    if (
        len(measures) == 1
        and measures[0]["least"] == 0
        and measures[0]["free"] == measures[0]["most"]
    ):
        weight, room = items.load[measures[0]["row"], first:end], measures[0]["most"]
        rate = max(measures[0]["rate"], 0.0)
        worth, measures[0]["rate"], memory["core"] = pack(
            at.knapsack, weight, taken, room, rate, memory["core"]
        )
        state.effort[0] += effort_of(len(profit), memory["core"], room)
        return worth
    return select(at.selection, profit, items.load, first, measures, taken, memory)


@inline_once
def fill_gains(given: Given, at: Relaxation) -> Floats:
    """By undecided agent: what opening it is worth."""
    gain, agents = at.knapsack.profit[: at.sizes[0]["undecided"]], at.items.task[len(given.cost) :]
    for k in range(len(gain)):
        gain[k] = at.agent[agents[k]]["worth"] - given.agents.fixed_cost[agents[k]]
    return gain


@inline_once
def _choose_agents(given: Given, prices: Prices, at: Relaxation) -> float:
    """Returns what the opened ones of the undecided are worth."""
    gain, first, worth = fill_gains(given, at), len(given.cost), 0.0
    if len(gain):
        opened, memory = at.items.taken[first : first + len(gain)], prices.memory[len(at.agent)]
        measures = at.measures[len(at.agent), : at.sizes[0]["agent_limits"]]
        worth = select(at.selection, gain, at.items.load, first, measures, opened, memory)
        for k in range(len(gain)):
            at.agent[at.items.task[first + k]]["opened"] = opened[k]
    return worth


@inline
def _cost_if_feasible(given: Given, state: State, at: Relaxation) -> float:
    """Of the sets of the opened agents; infinite unless they are a solution."""
    tasks, missing, items = at.sizes[0]["tasks"], at.dual.missing, at.items
    for k in range(tasks + at.sizes[0]["rows"]):
        if missing[k] > 0 or (k < tasks and missing[k] < 0):
            return np.inf
    cost, used = 0.0, 0
    for i in range(len(state.end)):
        if at.agent[i]["opened"]:
            first, end = given.start[i], state.end[i]
            gain, measures = (
                at.knapsack.profit[: end - first],
                at.measures[i, : at.agent[i]["measures"]],
            )
            for k in range(len(gain)):
                gain[k] = -items.cost[first + k]
            cost -= value_of(gain, items.load, first, measures, items.taken[first:end])
            cost += given.agents.fixed_cost[i] * (state.status[i] == UNDECIDED)
            used += given.agents.counted[i]
    return cost if used <= given.agents.most_used and cost < -NOTHING / 2 else np.inf


@kernel
def climb(
    given: Given,
    state: State,
    prices: Prices,
    at: Relaxation,
    enough: float,
    wanted: float,
    aim: float,
    pace: float,
    rounds: int,
    resume: bool,
) -> tuple[float, float, bool]:
    """As the plain `climb`, on the whole value. The sets solve it if they cost at most `wanted`."""
    sizes, items = at.sizes[0], at.items
    count, paid = sizes["tasks"] + sizes["rows"], sizes["paid"]
    dual = Dual(
        at.dual.price[:count],
        at.dual.trial[:count],
        at.dual.missing[:count],
        at.dual.direction[:count],
    )
    for k in range(count):
        dual.trial[k] = dual.price[k]
    if not resume:
        begin(dual)
    first = sizes["turns"] = sizes["turns"] * resume
    best, fails, memory = NOTHING, 0, memory_of(first + rounds)
    limit = state.effort[0] + LONGEST_CLIMB
    for turn in range(first, first + rounds + 1):
        sizes["turns"] = turn
        last = turn == first + rounds or (state.effort[0] > limit and turn > first + 1)
        bound = paid + _relax(given, state, prices, at, dual.price if last else dual.trial)
        if bound == np.inf:
            return bound, pace, False
        if bound <= wanted and paid + _cost_if_feasible(given, state, at) <= min(wanted, -NOTHING):
            return max(best, bound), pace, True
        if last:
            return bound, pace, False
        blend = 1 / min(turn + 1, memory)
        for i in range(len(state.end)):
            agent, live = at.agent[i], slice(given.start[i], state.end[i])
            opened, share, taken = agent["opened"], items.share[live], items.taken[live]
            agent["open_share"] += blend * (opened - agent["open_share"]) + DENORMAL_GUARD
            for k in range(len(share)):
                share[k] += blend * (taken[k] * opened - share[k]) + DENORMAL_GUARD
        best, pace, fails, _ = advance(
            dual, bound, best, aim, pace, fails, turn, memory, sizes["tasks"]
        )
        for r in range(len(at.spread)):
            task_weight = at.task_weight[r, : sizes["tasks"]]
            stretch(dual.price, dual.trial, dual.missing, task_weight, at.spread[r])
        if best > enough:
            return best, pace, False
    return best, pace, False

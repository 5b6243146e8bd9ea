"""Copy what is still open at a node into compact arrays, and the prices back afterwards."""

import numpy as np

from mipgap.gap.ruled.relaxation.workspace import Prices, Relaxation
from mipgap.gap.ruled.state import CLOSED_AGENT, OPEN, UNDECIDED, Given, State, is_live
from mipgap.kernels.jit import inline, inline_once, kernel

GATHER_EFFORT, ENTRY_EFFORT = 8, 2  # measured nanoseconds


@kernel
def gather(given: Given, state: State, prices: Prices, at: Relaxation) -> None:
    """Set up the relaxation of a node that `propagate` has passed."""
    sizes, items, limits, count = at.sizes[0], at.items, given.agents.limits, 0
    for j in range(len(state.need)):
        at.entry[j] = count
        if state.need[j]:
            at.place[count], at.wanted[count] = j, state.need[j]
            count += 1
    sizes["tasks"], paid = count, 0.0
    for k in range(state.n_chosen[0]):
        paid += given.cost[state.chosen[k]]
    for i in range(len(state.end)):
        paid += given.agents.fixed_cost[i] * (state.status[i] == OPEN)
        for slot in range(given.start[i], state.end[i]):
            pair = state.pair[slot]
            items.cost[slot] = items.priced[slot] = given.cost[pair]
            items.task[slot], items.fill[slot] = at.entry[given.task[pair]], given.fill[pair]
            items.taken[slot] = prices.taken[pair]
    for r in range(given.load.shape[1]):
        _find_rooms(given, state, at, r)
    for i in range(len(state.end)):
        at.agent[i]["measures"], at.agent[i]["opened"] = 0, state.status[i] == OPEN
        for r in range(given.load.shape[1] * (state.status[i] != CLOSED_AGENT)):
            total, carried, price = at.offered[i, r], state.carried[i, r], limits.price[i, r]
            least, free = limits.least[i, r] - carried, limits.free[i, r] - carried
            paid += price * max(-free, 0)
            most = min(limits.most[i, r] - carried, total)
            free = max(free, 0) if price > 0 else most
            if least > 0 or min(free, most) < total:
                _add_measure(at.measures[i, at.agent[i]["measures"]], r, least, free, most)
                at.measures[i, at.agent[i]["measures"]]["price"] = price
                at.measures[i, at.agent[i]["measures"]]["rate"] = prices.rate[i, r]
                at.agent[i]["measures"] += 1
        state.effort[0] += GATHER_EFFORT * (state.end[i] - given.start[i] + 1)
    sizes["paid"] = paid
    _gather_rows(given, state, at)
    _gather_agents(given, state, prices, at)
    for k in range(sizes["tasks"] + sizes["rows"]):
        at.dual.price[k] = prices.price[at.place[k]]


@inline_once
def _find_rooms(given: Given, state: State, at: Relaxation, r: int) -> None:
    """For one measure: the items' loads, and the room to spare with each task at its lightest."""
    items, tasks, spare, demand = at.items, at.sizes[0]["tasks"], 0, 0
    for k in range(tasks):
        at.lightest[k] = np.iinfo(np.int64).max
    for i in range(len(state.end)):
        total = 0
        for slot in range(given.start[i], state.end[i]):
            load = items.load[r, slot] = given.load[state.pair[slot], r]
            at.lightest[items.task[slot]] = min(at.lightest[items.task[slot]], load)
            total += load
        at.offered[i, r] = total
        spare += min(total, given.agents.limits.most[i, r] - state.carried[i, r])
    for k in range(tasks):
        demand += at.lightest[k] * state.need[at.place[k]]
        at.task_weight[r, k] = at.lightest[k]
    at.spare[r] = spare - demand


@inline
def _add_measure(measure: np.void, row: int, least: int, free: int, most: int) -> None:
    measure["row"], measure["least"], measure["most"] = row, max(least, 0), most
    measure["free"], measure["price"] = min(free, most), 0.0


@inline_once
def _gather_rows(given: Given, state: State, at: Relaxation) -> None:
    rows, live, first, count = given.rows, at.rows, at.sizes[0]["tasks"], 0
    for row in range(len(rows.limit)):
        limit, most, largest, end = rows.limit[row], 0, 0, live.start[count]
        for k in range(rows.start[row], rows.start[row + 1]):
            pair, coefficient = rows.pair[k], rows.coefficient[k]
            limit -= coefficient * state.is_chosen[pair]
            largest = max(largest, abs(coefficient))
            if is_live(given, state, pair):
                live.slot[end], live.coefficient[end] = state.slot[pair], coefficient
                most += max(coefficient, 0)
                end += 1
        if most > limit:
            scale = 0.5 ** np.floor(np.log2(largest)) if largest > 1 else 1.0  # exact in floats
            for k in range(live.start[count], end):
                live.coefficient[k] *= scale
            at.place[first + count], at.wanted[first + count] = (
                len(state.need) + row,
                -limit * scale,
            )
            count += 1
            live.start[count] = end
    at.sizes[0]["rows"] = count
    state.effort[0] += ENTRY_EFFORT * len(rows.pair)


@inline_once
def _gather_agents(given: Given, state: State, prices: Prices, at: Relaxation) -> None:
    """Of the undecided agents, at most so many open, and they have room for the open tasks."""
    agents, items, m, first = given.agents, at.items, len(state.end), len(given.cost)
    count, spare, last = 0, agents.most_used, given.load.shape[1]
    for i in range(m):
        spare -= agents.counted[i] * (state.status[i] == OPEN)
        if state.status[i] == UNDECIDED:
            items.task[first + count], items.load[last, first + count] = i, agents.counted[i]
            count += 1
    at.sizes[0]["undecided"], used = count, 0
    if spare < count:
        _add_measure(at.measures[m, 0], last, 0, spare, spare)
        used = 1
    for r in range(last * (count > 0)):
        total = 0
        for k in range(count):
            i = items.task[first + k]
            items.load[r, first + k] = min(
                at.offered[i, r], agents.limits.most[i, r] - state.carried[i, r]
            )
            total += items.load[r, first + k]
        short = total - at.spare[r]
        if short > 0:
            _add_measure(at.measures[m, used], r, short, max(total, short), max(total, short))
            used += 1
    for a in range(used):
        at.measures[m, a]["rate"] = prices.rate[m, at.measures[m, a]["row"]]
    at.sizes[0]["agent_limits"] = used


@kernel
def scatter(given: Given, state: State, prices: Prices, at: Relaxation) -> None:
    """Keep the prices and the sets for the next `gather`."""
    for k in range(at.sizes[0]["tasks"] + at.sizes[0]["rows"]):
        prices.price[at.place[k]] = at.dual.price[k]
    for i in range(len(state.end)):
        for slot in range(given.start[i], state.end[i]):
            prices.taken[state.pair[slot]] = at.items.taken[slot]
        for measure in at.measures[i, : at.agent[i]["measures"]]:
            prices.rate[i, measure["row"]] = measure["rate"]
    for measure in at.measures[len(at.agent), : at.sizes[0]["agent_limits"]]:
        prices.rate[len(state.end), measure["row"]] = measure["rate"]

"""The Lagrangean relaxation at a node: the tasks and the rows are priced, and agents are not.

Each agent takes its best set, and then the agents are chosen whose sets pay for opening them.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.knapsack import NOTHING, Knapsack, effort_of, new_knapsack, pack
from mipgap.gap.relaxation.stretch import SPREAD, stretch
from mipgap.gap.relaxation.volume import LONGEST_CLIMB, ROUNDING, STEPS_PER_TERM
from mipgap.gap.ruled.measures import MEASURE
from mipgap.gap.ruled.selection import MEMORY, Selection, new_selection, select, value_of
from mipgap.gap.ruled.state import CLOSED_AGENT, OPEN, UNDECIDED, Given, State, is_live
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.search.volume_step import DENORMAL_GUARD, advance, begin, memory_of

GATHER_EFFORT, SLOT_EFFORT, ENTRY_EFFORT = 8, 1, 2  # measured nanoseconds
KNOB=[3,1e9,3,2]
SIZES = np.dtype(
    [
        ("tasks", "i8"),
        ("rows", "i8"),
        ("undecided", "i8"),
        ("agent_limits", "i8"),  # how many measures limit the choice among them
        ("turns", "i8"),  # of this climb so far
        ("paid", "f8"),  # for all that is decided
        ("opening", "f8"),  # what the chosen ones of the undecided agents are worth
    ]
)
AGENT = np.dtype(
    [
        ("measures", "i8"),  # how many can still bind
        ("worth", "f8"),  # of its best set
        ("opened", "i8"),
        ("open_share", "f8"),  # the running average of that
        ("to_open", "f8"),  # what the bound rises by if it is opened, and if it is closed
        ("to_close", "f8"),
    ]
)


class Prices(NamedTuple):
    """What a node hands on to the next."""

    price: Floats  # by task, and then by row
    rate: Floats  # (agents + 1) × (measures + 1); the last row is for the choice of agents
    memory: np.ndarray  # by the same rows
    taken: Ints  # by pair: whether its agent's last set had it


class Dual(NamedTuple):
    """As `volume_step` takes it: by open task, and then by row that can still be broken."""

    price: Floats
    trial: Floats
    missing: Floats
    direction: Floats


class Items(NamedTuple):
    """By slot; and after the slots, by undecided agent, for the choice of agents."""

    cost: Floats
    priced: Floats  # with the rows' prices
    task: Ints  # in the dual; or the agent
    fill: Floats
    load: Ints  # measures × items
    taken: Ints
    share: Floats  # the running average of being taken by an agent that is opened


class LiveRows(NamedTuple):
    """Each is scaled to a largest coefficient of 1, so that all prices move alike."""

    start: Ints
    slot: Ints
    coefficient: Floats


class Relaxation(NamedTuple):
    """Scratch space. `gather` fills it with what is still open at a node."""

    sizes: np.ndarray  # one record
    dual: Dual
    place: Ints  # by entry of the dual: its place in `Prices.price`
    entry: Ints  # by task: its place in the dual
    wanted: Floats  # by entry: the task's need, or minus the row's limit
    lightest: Ints  # by task
    heaviness: Floats  # measures × tasks: those loads, as `stretch` takes them
    spread: np.ndarray  # by measure
    knob: Floats
    offered: Ints  # agents × measures: the load of all its live pairs
    spare: Ints  # by measure: the agents' room, less the least that the open tasks take
    items: Items
    rows: LiveRows
    agent: np.ndarray
    measures: np.ndarray  # as `Prices.rate`
    knapsack: Knapsack
    selection: Selection


def new_prices(given: Given, price: Floats) -> Prices:
    m, measures = given.agents.limits.most.shape
    rate, taken = np.zeros((m + 1, measures + 1)), np.zeros(len(given.cost), np.uint8)
    return Prices(price.copy(), rate, np.zeros(m + 1, MEMORY), taken)


def new_relaxation(given: Given, state: State, tolerance: float) -> Relaxation:
    """`tolerance` is the knapsacks'."""
    (m, measures), n, rows = state.carried.shape, len(state.need), given.rows
    count, entries = len(given.cost) + m, n + len(rows.limit)
    most = max(int(np.diff(given.start).max()), m)
    cost, priced, fill, share = np.zeros((4, count))
    load, taken = np.empty((measures + 1, count), np.int64), np.zeros(count, np.uint8)
    return Relaxation(
        sizes=np.zeros(1, SIZES),
        dual=Dual(*np.empty((4, entries))),
        place=np.empty(entries, np.int64),
        entry=np.empty(n, np.int64),
        wanted=np.empty(entries),
        lightest=np.empty(n, np.int64),
        heaviness=np.zeros((measures, n)),
        spread=np.zeros(measures, SPREAD),
        knob=np.array(KNOB, float),
        offered=np.empty((m, measures), np.int64),
        spare=np.empty(measures, np.int64),
        items=Items(cost, priced, np.empty(count, np.uint32), fill, load, taken, share),
        rows=LiveRows(
            np.zeros(len(rows.start), np.int64),
            np.empty(len(rows.pair), np.uint32),
            np.empty(len(rows.pair)),
        ),
        agent=np.zeros(m, AGENT),
        measures=np.empty((m + 1, measures + 1), MEASURE),
        knapsack=new_knapsack(most, tolerance),
        selection=new_selection(most, measures + 1, state.effort),
    )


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
    """For one measure: the items' loads, and how much room is left if each task is at its lightest."""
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
    length = 0.0
    for k in range(tasks):
        demand += at.lightest[k] * state.need[at.place[k]]
        length += float(at.lightest[k]) ** 2
    for k in range(tasks):
        at.heaviness[r, k] = at.lightest[k] / np.sqrt(max(length, 1.0))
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
            at.place[first + count], at.wanted[first + count] = len(state.need) + row, -limit * scale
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
            items.load[r, first + k] = min(at.offered[i, r], agents.limits.most[i, r] - state.carried[i, r])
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
    state.effort[0] += 3 * len(price) + ENTRY_EFFORT * rows.start[len(price) - tasks]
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
    if len(measures) == 1 and measures[0]["least"] == 0 and measures[0]["free"] == measures[0]["most"]:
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
            gain, measures = at.knapsack.profit[: end - first], at.measures[i, : at.agent[i]["measures"]]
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
        at.dual.price[:count], at.dual.trial[:count], at.dual.missing[:count], at.dual.direction[:count]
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
        best, pace, fails, _ = advance(dual, bound, best, aim, pace, fails, turn, memory, sizes["tasks"])
        for r in range(len(at.spread)):
            heaviness = at.heaviness[r, : sizes["tasks"]]
            stretch(dual.price, dual.trial, dual.missing, heaviness, at.spread[r], at.knob[0])
        if best > enough:
            return best, pace, False
    return best, pace, False

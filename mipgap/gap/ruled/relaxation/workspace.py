"""The arrays of the relaxation at a node."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.knapsack import Knapsack, new_knapsack
from mipgap.gap.relaxation.stretch import SPREAD
from mipgap.gap.ruled.relaxation.measures import MEASURE
from mipgap.gap.ruled.relaxation.selection import MEMORY, Selection, new_selection
from mipgap.gap.ruled.state import Given, State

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
    task_weight: Floats  # measures × tasks: those loads, as `stretch` takes them
    spread: np.ndarray  # by measure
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
        task_weight=np.zeros((measures, n)),
        spread=np.zeros(measures, SPREAD),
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

"""Depth-first search for a solution within a target. It can pause at any node."""

from typing import Any, NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.exact.node import Fixed, assign, choose_branch, evaluate
from mipgap.gap.relaxation.knapsack import Knapsack, new_knapsack
from mipgap.gap.relaxation.pairs import Pairs, drop
from mipgap.gap.relaxation.penalties import Penalties, new_penalties
from mipgap.gap.relaxation.volume import Dual, new_dual
from mipgap.kernels.jit import inline, kernel
from mipgap.search.tree import CLOSED, DEPTH, FLOOR, FOUND, LEAVING, PAUSED, TargetTree

BRANCHED, REFUSED = 3, 4  # in the cursor: the level of the last branch or −1, and its kind
SAVED_PRICES = 4_000_000


class Trail(NamedTuple):
    """What each level needs to undo its branch. A branch chooses a pair, then refuses it."""

    end: Ints  # levels × agents
    room: Ints
    price: Floats  # a ring of levels: any prices give a valid bound, so deep trees may overwrite
    agent: Ints
    pair: Ints
    bound: Floats
    lessons: Floats


def new_trail(n: int, m: int, lessons: Floats) -> Trail:
    (end, room), (agent, pair) = np.empty((2, n, m), np.int64), np.empty((2, n), np.int64)
    price = np.empty((min(n, 1 + SAVED_PRICES // n), n))
    return Trail(end, room, price, agent, pair, np.empty(n), lessons)


class Tree(TargetTree):
    """`lessons` has a row for each slot of the pairs. The tree takes over both."""

    def __init__(
        self, pairs: Pairs, price: Floats, knapsack: Knapsack, lessons: np.ndarray
    ) -> None:
        m, n = len(pairs.room), len(pairs.open)
        self.origins = pairs.origin.copy()
        pairs.origin[:] = np.arange(len(pairs.origin))
        owner, depth, options, last_slot = np.zeros((4, n), np.int64)
        self.pairs, self.dual = pairs, new_dual(m, price, knapsack)
        self.penalties = new_penalties(len(pairs.origin), n)
        self.fixed = Fixed(owner, np.zeros(n), depth, options, last_slot)
        self.trail, self.cursor = new_trail(n, m, lessons), np.array([0, 0, 0, -1, 0], np.int64)

    @property
    def effort(self) -> int:
        return int(self.dual.effort[0])

    def search(self, target: float, overshoot: float, budget: int, nodes: int) -> Ints | None:
        state = self.pairs, self.dual, self.penalties, self.fixed, self.trail, self.cursor
        outcome, used = _explore(*state, float(target), overshoot, int(budget), int(nodes))
        self.nodes += used
        return self.fixed.owner.copy() if outcome == FOUND else None

    def split(self) -> "Tree | None":
        other = super().split()
        if other is not None:  # threads may race for the lessons, which only steer the branching
            other.trail = other.trail._replace(lessons=self.trail.lessons)
            other.cursor[BRANCHED] = -1
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Without the scratch space and the unused levels, which are most of its size."""
        levels = [rows[: self.cursor[DEPTH] + 1] for rows in self.trail[:-1]]
        dual = *self.dual[:-1], self.dual.knapsack.tolerance
        return vars(self) | {"trail": (levels, self.trail.lessons), "dual": dual, "penalties": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        (levels, lessons), (*dual, tolerance) = state["trail"], state["dual"]
        m, n = len(self.pairs.room), len(self.pairs.open)
        self.dual = Dual._make([*dual, new_knapsack(n, tolerance)])
        self.penalties, self.trail = new_penalties(len(self.origins), n), new_trail(n, m, lessons)
        for rows, saved in zip(self.trail, levels, strict=False):
            rows[: len(saved)] = saved


@kernel
def _explore(
    pairs: Pairs,
    dual: Dual,
    penalties: Penalties,
    fixed: Fixed,
    trail: Trail,
    cursor: Ints,
    target: float,
    overshoot: float,
    budget: int,
    most_nodes: int,
) -> tuple[int, int]:
    limit, nodes = dual.effort[0] + budget, 0
    while True:
        if cursor[LEAVING]:
            cursor[DEPTH], cursor[LEAVING] = cursor[DEPTH] - 1, 0
            if cursor[DEPTH] < cursor[FLOOR]:
                return CLOSED, nodes
            _refuse(pairs, dual, fixed, trail, cursor)
        if nodes >= most_nodes or dual.effort[0] >= limit:
            return PAUSED, nodes
        nodes += 1
        dual.effort[0] += 500 + 4 * len(pairs.open)
        outcome, bound = evaluate(pairs, dual, penalties, fixed, cursor[DEPTH], target, overshoot)
        _learn(trail, cursor, bound, target, overshoot)
        if outcome == FOUND:
            return FOUND, nodes
        if outcome == CLOSED:
            cursor[LEAVING] = 1
        else:
            _choose(pairs, dual, fixed, trail, cursor, bound)


@inline
def _learn(trail: Trail, cursor: Ints, bound: float, target: float, unit: float) -> None:
    level = cursor[BRANCHED]
    if level >= 0:
        parent, least = trail.bound[level], 2e-3 * unit
        closed = (min(bound, target) - parent + least) / (max(target - parent, 0.0) + least)
        lesson = trail.lessons[trail.pair[level], 2 * cursor[REFUSED] :]
        lesson[0] += max(closed, 0.01)
        lesson[1] += 1
    cursor[BRANCHED] = -1


@inline
def _choose(
    pairs: Pairs, dual: Dual, fixed: Fixed, trail: Trail, cursor: Ints, bound: float
) -> None:
    level = cursor[DEPTH]
    agent, slot = choose_branch(pairs, trail.lessons)
    trail.agent[level], trail.pair[level], trail.bound[level] = agent, pairs.origin[slot], bound
    for i in range(len(pairs.room)):
        trail.end[level, i], trail.room[level, i] = pairs.end[i], pairs.room[i]
    saved = trail.price[level % len(trail.price)]
    for j in range(len(saved)):
        saved[j] = dual.price[j]
    assign(pairs, fixed, agent, slot, level + 1)
    cursor[DEPTH], cursor[BRANCHED], cursor[REFUSED] = level + 1, level, 0


@inline
def _refuse(pairs: Pairs, dual: Dual, fixed: Fixed, trail: Trail, cursor: Ints) -> None:
    level = cursor[DEPTH]
    for i in range(len(pairs.room)):
        pairs.end[i], pairs.room[i] = trail.end[level, i], trail.room[level, i]
    saved = trail.price[level % len(trail.price)]
    for j in range(len(saved)):
        dual.price[j] = saved[j]
        if fixed.depth[j] > level:
            pairs.open[j], fixed.paid[j] = 1.0, 0.0
    slot = pairs.start[trail.agent[level]]
    while pairs.origin[slot] != trail.pair[level]:
        slot += 1
    drop(pairs, trail.agent[level], slot)
    cursor[BRANCHED], cursor[REFUSED] = level, 1

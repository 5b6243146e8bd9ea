"""Depth-first search for a solution within a target. It can pause at any node."""

from typing import NamedTuple

import numpy as np

from mipgap.arrays import Floats, Ints
from mipgap.exact.node import Fixed, assign, choose_branch, evaluate
from mipgap.exact.protocol import CLOSED, FOUND, PAUSED
from mipgap.jit import inline, kernel
from mipgap.lagrangean.pairs import Pairs, drop
from mipgap.lagrangean.penalties import Penalties
from mipgap.lagrangean.volume import Dual

SAVED_PRICES = 4_000_000


class Trail(NamedTuple):
    """What each level needs to undo its branch. A branch chooses a pair, then refuses it."""

    end: Ints  # levels × agents
    room: Ints
    price: Floats  # a ring of levels: any prices give a valid bound, so deep trees may overwrite
    agent: Ints
    pair: Ints
    bound: Floats
    cursor: Ints  # the depth, the level of the last branch or −1, and whether it was a refusal
    lessons: Floats


class Tree:
    def __init__(self, pairs: Pairs, dual: Dual, penalties: Penalties, lessons: np.ndarray) -> None:
        m, n = len(pairs.room), len(pairs.open)
        owner, depth, options, last_slot = np.zeros((4, n), np.int64)
        self.pairs, self.dual, self.penalties = pairs, dual, penalties
        self.fixed = Fixed(owner, np.zeros(n), depth, options, last_slot)
        self.trail = Trail(
            np.empty((n, m), np.int64),
            np.empty((n, m), np.int64),
            np.empty((min(n, 1 + SAVED_PRICES // n), n)),
            np.empty(n, np.int64),
            np.empty(n, np.int64),
            np.empty(n),
            np.array([0, -1, 0], np.int64),
            lessons,
        )
        self.nodes = 0

    @property
    def exhausted(self) -> bool:
        return bool(self.trail.cursor[0] < 0)

    @property
    def effort(self) -> int:
        return int(self.dual.effort[0])

    def search(self, target: float, overshoot: float, budget: int, nodes: int) -> Ints | None:
        state = self.pairs, self.dual, self.penalties, self.fixed, self.trail
        outcome, used = _explore(*state, float(target), overshoot, int(budget), int(nodes))
        self.nodes += used
        return self.fixed.owner.copy() if outcome == FOUND else None


@kernel
def _explore(
    pairs: Pairs,
    dual: Dual,
    penalties: Penalties,
    fixed: Fixed,
    trail: Trail,
    target: float,
    overshoot: float,
    budget: int,
    most_nodes: int,
) -> tuple[int, int]:
    cursor, limit, nodes = trail.cursor, dual.effort[0] + budget, 0
    while nodes < most_nodes and dual.effort[0] < limit:
        nodes += 1
        dual.effort[0] += 500 + 4 * len(pairs.open)
        outcome, bound = evaluate(pairs, dual, penalties, fixed, cursor[0], target, overshoot)
        _learn(trail, bound, target, overshoot)
        if outcome == FOUND:
            return FOUND, nodes
        if outcome != CLOSED:
            _choose(pairs, dual, fixed, trail, bound)
            continue
        cursor[0] -= 1
        if cursor[0] < 0:
            return CLOSED, nodes
        _refuse(pairs, dual, fixed, trail)
    return PAUSED, nodes


@inline
def _learn(trail: Trail, bound: float, target: float, unit: float) -> None:
    level = trail.cursor[1]
    if level >= 0:
        parent, least = trail.bound[level], 2e-3 * unit
        closed = (min(bound, target) - parent + least) / (max(target - parent, 0.0) + least)
        lesson = trail.lessons[trail.pair[level], 2 * trail.cursor[2] :]
        lesson[0] += max(closed, 0.01)
        lesson[1] += 1
    trail.cursor[1] = -1


@inline
def _choose(pairs: Pairs, dual: Dual, fixed: Fixed, trail: Trail, bound: float) -> None:
    level = trail.cursor[0]
    agent, slot = choose_branch(pairs, trail.lessons)
    trail.agent[level], trail.pair[level], trail.bound[level] = agent, pairs.origin[slot], bound
    for i in range(len(pairs.room)):
        trail.end[level, i], trail.room[level, i] = pairs.end[i], pairs.room[i]
    saved = trail.price[level % len(trail.price)]
    for j in range(len(saved)):
        saved[j] = dual.price[j]
    assign(pairs, fixed, agent, slot, level + 1)
    trail.cursor[0], trail.cursor[1], trail.cursor[2] = level + 1, level, 0


@inline
def _refuse(pairs: Pairs, dual: Dual, fixed: Fixed, trail: Trail) -> None:
    level = trail.cursor[0]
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
    trail.cursor[1], trail.cursor[2] = level, 1

"""Depth-first search for an AP3 solution within a target. It can pause at any node."""

from typing import NamedTuple

import numpy as np

from mipgap.ap3.node import Fixed, assign, choose_branch, evaluate
from mipgap.ap3.relaxation import Dual, Triples, drop, new_dual
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, kernel
from mipgap.search.tree import CLOSED, DEPTH, FLOOR, FOUND, LEAVING, PAUSED, TargetTree


class Trail(NamedTuple):
    """What each level needs to undo its branch. A branch chooses a triple, then refuses it."""

    end: Ints  # levels × first indices
    price: Floats


class Tree(TargetTree):
    def __init__(self, triples: Triples, price: Floats) -> None:
        n = len(triples.start)
        choice = np.zeros(n, np.int64)
        last_first, last_slot = np.zeros((2, 2 * n), np.int64)
        self.triples, self.dual, self.cursor = triples, new_dual(price), np.zeros(3, np.int64)
        depth = np.full(n, -1, np.int64)
        self.fixed = Fixed(choice, np.zeros(n), depth, np.zeros(2 * n), last_first, last_slot)
        self.trail = Trail(np.empty((n, n), np.int64), np.empty((n, 2 * n)))

    @property
    def effort(self) -> int:
        return int(self.dual.effort[0])

    def search(self, target: float, overshoot: float, budget: int, nodes: int) -> Ints | None:
        state = self.triples, self.dual, self.fixed, self.trail, self.cursor
        outcome, used = _explore(*state, float(target), overshoot, int(budget), int(nodes))
        self.nodes += used
        return self.fixed.choice.copy() if outcome == FOUND else None


@kernel
def _explore(
    triples: Triples,
    dual: Dual,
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
            _restore(triples, dual, fixed, trail, cursor[DEPTH])
        if nodes >= most_nodes or dual.effort[0] >= limit:
            return PAUSED, nodes
        nodes += 1
        outcome, reach = evaluate(triples, dual, fixed, cursor[DEPTH], target, overshoot)
        if outcome == FOUND:
            return FOUND, nodes
        if outcome == CLOSED:
            cursor[LEAVING] = 1
        else:
            _choose(triples, dual, fixed, trail, cursor[DEPTH], reach)
            cursor[DEPTH] += 1


@inline
def _choose(
    triples: Triples, dual: Dual, fixed: Fixed, trail: Trail, level: int, reach: float
) -> None:
    first, slot = choose_branch(triples, dual, fixed, reach)
    drop(triples, first, slot)  # so it stays out when the level's ends come back
    for i in range(len(triples.end)):
        trail.end[level, i] = triples.end[i]
    for p in range(len(dual.price)):
        trail.price[level, p] = dual.price[p]
    assign(triples, fixed, first, triples.end[first], level + 1)


@inline
def _restore(triples: Triples, dual: Dual, fixed: Fixed, trail: Trail, level: int) -> None:
    n = len(triples.end)
    for p in range(2 * n):
        dual.price[p] = trail.price[level, p]
    for i in range(n):
        triples.end[i] = trail.end[level, i]
        if fixed.depth[i] > level:
            triples.open[fixed.choice[i] // n] = triples.open[n + fixed.choice[i] % n] = 1.0
            fixed.depth[i], fixed.paid[i] = -1, 0.0

"""Depth-first search for a solution within a target. It can pause at any node."""

from typing import Any, NamedTuple, Self

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.exact.branching import choose_branch, learn
from mipgap.gap.exact.node import Fixed, assign, evaluate
from mipgap.gap.relaxation.knapsack import Knapsack, new_knapsack
from mipgap.gap.relaxation.pairs import Pairs, drop
from mipgap.gap.relaxation.penalties import Penalties, new_penalties
from mipgap.gap.relaxation.volume import Dual, new_dual
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.search.tree import BRANCH, DEPTH, LEVELS, OpenNode, TargetTree, depth_first

LEVEL, REFUSED = range(2)  # of the branch that led to this node; the level is −1 if none did
SAVED_PRICES = 4_000_000  # in all levels together, which keeps a tree small
FIRST_LEVELS = 128  # few trees go deeper, and those grow
NODE_EFFORT, TASK_EFFORT = 500, 4  # measured nanoseconds, beside the knapsacks'


class Trail(NamedTuple):
    """What each level needs to undo its branch. A branch chooses a pair, then refuses it."""

    end: Ints  # levels × agents
    room: Ints
    agent: Ints
    pair: Ints
    bound: Floats
    price: Floats  # a ring of levels: any prices give a valid bound, so deep trees may overwrite


class Node(NamedTuple):
    """The node that the search stands at, and the way back from it."""

    pairs: Pairs
    dual: Dual
    penalties: Penalties
    fixed: Fixed
    trail: Trail
    pseudo_costs: np.ndarray  # by the pair's origin
    branch: Ints  # by LEVEL and REFUSED


def new_trail(levels: int, n_agents: int, n_prices: int, old: tuple[np.ndarray, ...] = ()) -> Trail:
    """It starts with the levels of the `old` one."""
    (end, room), (agent, pair) = (
        np.empty((2, levels, n_agents), np.int64),
        np.empty((2, levels), np.int64),
    )
    price = np.empty((min(levels, 1 + SAVED_PRICES // n_prices), n_prices))
    trail = Trail(end, room, agent, pair, np.empty(levels), price)
    for rows, saved in zip(trail, old, strict=False):
        rows[: len(saved)] = saved
    return trail


class Tree(TargetTree):
    """`origins` names the form's pair in each slot. The tree takes over its pairs."""

    def __init__(
        self,
        pairs: Pairs,
        origins: Ints,
        price: Floats,
        knapsack: Knapsack,
        pseudo_costs: np.ndarray,
    ) -> None:
        super().__init__(FIRST_LEVELS)
        m, n, self.origins = len(pairs.room), len(pairs.open), origins
        pair, *scratch = np.zeros((len(Fixed._fields) - 1, n), np.int64)
        self.node = Node(
            pairs,
            new_dual(m, price, knapsack),
            new_penalties(len(origins), n),
            Fixed(pair, np.zeros(n), *scratch),
            new_trail(FIRST_LEVELS, m, len(price)),
            pseudo_costs,
            np.array([-1, 0], np.int64),
        )

    @property
    def effort(self) -> int:
        return int(self.node.dual.effort[0])

    def explore(self, target: float, overshoot: float, budget: int, nodes: int) -> tuple[int, int]:
        if self.cursor[DEPTH] == self.cursor[LEVELS]:
            self.cursor[LEVELS] *= 2
            self.node = self.node._replace(trail=self._trail(self.node.trail))
        return _explore(self.node, self.cursor, target, overshoot, budget, nodes)

    def solution(self) -> Ints:
        return self.origins[self.node.fixed.pair]

    def recall(self, pseudo_costs: np.ndarray) -> None:
        if len(pseudo_costs):
            self.node.pseudo_costs[:] = pseudo_costs[self.origins]

    def here(self) -> OpenNode:
        pairs, none = self.node.pairs, np.zeros(0, np.int64)
        end = pairs.end.repeat(np.diff(pairs.start, append=len(pairs.task)))
        live = (np.arange(len(end)) < end) & (pairs.open[pairs.task] > 0)
        allowed = np.r_[pairs.origin[live], self.node.fixed.pair[pairs.open == 0]]
        return OpenNode(self.origins[allowed], none, none)

    def split(self) -> Self | None:
        other = super().split()
        if other is not None:  # threads may race for the pseudo-costs, which only steer
            other.node = other.node._replace(pseudo_costs=self.node.pseudo_costs)
            other.node.branch[LEVEL] = -1
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Without the scratch space and the unused levels, which are most of its size."""
        node, knapsack = self.node._asdict(), self.node.dual.knapsack
        node["dual"] = self.node.dual._asdict() | {"knapsack": None}
        node["trail"] = tuple(rows[: self.cursor[DEPTH] + 1] for rows in self.node.trail)
        small = node | {"penalties": None}, len(knapsack.profit), knapsack.tolerance
        return vars(self) | {"node": small}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        node, items, tolerance = state["node"]
        node["dual"] = Dual(**node["dual"] | {"knapsack": new_knapsack(items, tolerance)})
        node["penalties"] = new_penalties(len(self.origins), len(node["pairs"].open))
        self.node = Node(**node)
        self.node = self.node._replace(trail=self._trail(node["trail"]))

    def _trail(self, old: tuple[np.ndarray, ...]) -> Trail:
        sizes = len(self.node.pairs.room), len(self.node.dual.price)
        return new_trail(int(self.cursor[LEVELS]), *sizes, old)


@kernel
def _explore(
    node: Node, cursor: Ints, target: float, overshoot: float, budget: int, nodes: int
) -> tuple[int, int]:
    effort = node.dual.effort
    return depth_first(node, _visit, _refuse, cursor, effort, target, overshoot, budget, nodes)


@inline_once
def _visit(node: Node, depth: int, target: float, overshoot: float) -> int:
    pairs, dual, trail, level = node.pairs, node.dual, node.trail, node.branch[LEVEL]
    dual.effort[0] += NODE_EFFORT + TASK_EFFORT * len(pairs.open)
    outcome, bound = evaluate(pairs, dual, node.penalties, node.fixed, depth, target, overshoot)
    if level >= 0:
        gain, gap = bound - trail.bound[level], target - trail.bound[level]
        learn(node.pseudo_costs, trail.pair[level], node.branch[REFUSED], gain, gap, overshoot)
    node.branch[LEVEL] = -1
    if outcome == BRANCH:
        agent, slot = choose_branch(pairs, node.pseudo_costs)
        save(node, depth, agent, pairs.origin[slot], bound)
        assign(pairs, node.fixed, agent, slot, depth + 1)
    return outcome


@inline
def _refuse(node: Node, level: int) -> None:
    restore(node, level)
    slot = node.pairs.start[node.trail.agent[level]]
    while node.pairs.origin[slot] != node.trail.pair[level]:
        slot += 1
    drop(node.pairs, node.trail.agent[level], slot)


@inline
def save(node: Node, level: int, agent: int, pair: int, bound: float) -> None:
    """Note the node, and the branch that it is about to take."""
    pairs, trail = node.pairs, node.trail
    trail.agent[level], trail.pair[level], trail.bound[level] = agent, pair, bound
    for i in range(len(pairs.room)):
        trail.end[level, i], trail.room[level, i] = pairs.end[i], pairs.room[i]
    saved = trail.price[level % len(trail.price)]
    for j in range(len(saved)):
        saved[j] = node.dual.price[j]
    node.branch[LEVEL], node.branch[REFUSED] = level, 0


@inline
def restore(node: Node, level: int) -> None:
    """Go back to the node at this level, to take its other branch."""
    pairs, fixed, trail = node.pairs, node.fixed, node.trail
    for i in range(len(pairs.room)):
        pairs.end[i], pairs.room[i] = trail.end[level, i], trail.room[level, i]
    saved = trail.price[level % len(trail.price)]
    for j in range(len(saved)):
        node.dual.price[j] = saved[j]
        if fixed.depth[j] > level:
            pairs.open[j], fixed.paid[j] = 1.0, 0.0
    node.branch[LEVEL], node.branch[REFUSED] = level, 1

"""Depth-first search for a solution within a target. It can pause at any node."""

import threading
from typing import Any, NamedTuple, Self, cast

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.exact.branching import choose_branch, learn
from mipgap.gap.exact.node import Scratch, State, evaluate
from mipgap.gap.exact.propagation import Fixed, assign
from mipgap.gap.relaxation.column_volume import new_matrix
from mipgap.gap.relaxation.columns import NOT_LISTED, new_columns, new_sets
from mipgap.gap.relaxation.knapsack import Knapsack, thread_knapsack
from mipgap.gap.relaxation.pairs import Pairs, drop
from mipgap.gap.relaxation.penalties import new_penalties
from mipgap.gap.relaxation.volume import Dual, new_dual
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.kernels.scratch import thread_scratch
from mipgap.search.tree import BRANCH, DEPTH, LEVELS, OpenNode, TargetTree, depth_first

LEVEL, REFUSED = range(2)  # of the branch that led to this node; the level is −1 if none did
SAVED_PRICES = 4_000_000  # in all levels together, which keeps a tree small
FIRST_LEVELS = 128  # few trees go deeper, and those grow
NODE_EFFORT, TASK_EFFORT = 500, 4  # measured nanoseconds, beside the knapsacks'


class Trail(NamedTuple):
    """What each level needs to undo its branch. A branch chooses a pair, then refuses it."""

    end: Ints  # levels × agents
    room: Ints
    columns_end: Ints
    agent: Ints
    pair: Ints
    bound: Floats
    price: Floats  # a ring of levels: any prices give a valid bound, so deep trees may overwrite


class Node(NamedTuple):
    """The node that the search stands at, and the way back from it."""

    state: State
    scratch: Scratch
    trail: Trail
    pseudo_costs: np.ndarray  # by the pair's origin
    branch: Ints  # by LEVEL and REFUSED


def new_trail(levels: int, n_agents: int, n_prices: int, old: tuple[np.ndarray, ...] = ()) -> Trail:
    """It starts with the levels of the `old` one."""
    (end, room, columns_end), (agent, pair) = (
        np.empty((3, levels, n_agents), np.int64),
        np.empty((2, levels), np.int64),
    )
    price = np.empty((min(levels, 1 + SAVED_PRICES // n_prices), n_prices))
    trail = Trail(end, room, columns_end, agent, pair, np.empty(levels), price)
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
        fixed, dual = Fixed(pair, np.zeros(n), *scratch), new_dual(m, price, knapsack)
        self._knapsack = len(knapsack.profit), knapsack.tolerance
        self._set_up(pairs, fixed, dual, (), pseudo_costs, np.array([-1, 0], np.int64))

    def _set_up(
        self, pairs: Pairs, fixed: Fixed, dual: Dual, trail: tuple[np.ndarray, ...], *rest: Any
    ) -> None:
        """No columns are listed yet."""
        m, n = len(pairs.room), len(pairs.open)
        state = State(pairs, new_columns(m, len(self.origins), n), fixed, dual)
        levels = int(self.cursor[LEVELS])
        self.node = Node(*self._on_this_thread(state), new_trail(levels, m, n, trail), *rest)

    def _on_this_thread(self, state: State) -> tuple[State, Scratch]:
        self._thread, columns = threading.get_ident(), len(state.columns.members)
        m, pairs, n = len(state.pairs.room), len(self.origins), len(state.pairs.open)
        dual = state.dual._replace(knapsack=thread_knapsack(*self._knapsack))
        return state._replace(dual=dual), Scratch(
            new_penalties(pairs, n),
            thread_scratch(new_sets, columns),
            thread_scratch(new_matrix, columns, m, pairs, n),
        )

    @property
    def effort(self) -> int:
        return int(self.node.state.dual.effort[0])

    def explore(self, target: float, overshoot: float, budget: int, nodes: int) -> tuple[int, int]:
        if self._thread != threading.get_ident():
            state, scratch = self._on_this_thread(self.node.state)
            self.node = self.node._replace(state=state, scratch=scratch)
        if self.cursor[DEPTH] == self.cursor[LEVELS]:
            self.cursor[LEVELS] *= 2
            sizes = len(self.node.state.pairs.room), len(self.node.state.pairs.open)
            trail = new_trail(int(self.cursor[LEVELS]), *sizes, self.node.trail)
            self.node = self.node._replace(trail=trail)
        return _explore(self.node, self.cursor, target, overshoot, budget, nodes)

    def solution(self) -> Ints:
        return self.origins[self.node.state.fixed.pair]

    def recall(self, pseudo_costs: np.ndarray) -> None:
        if len(pseudo_costs):
            self.node.pseudo_costs[:] = pseudo_costs[self.origins]

    def here(self) -> OpenNode:
        (pairs, _, fixed, _), none = self.node.state, np.zeros(0, np.int64)
        end = pairs.end.repeat(np.diff(pairs.start, append=len(pairs.task)))
        live = (np.arange(len(end)) < end) & (pairs.open[pairs.task] > 0)
        allowed = np.r_[pairs.origin[live], fixed.pair[pairs.open == 0]]
        return OpenNode(self.origins[allowed], none, none)

    def split(self) -> Self | None:
        other = super().split()
        if other is not None:  # threads may race for the pseudo-costs, which only steer
            other.node = other.node._replace(pseudo_costs=self.node.pseudo_costs)
            other.node.branch[LEVEL] = -1
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Without the scratch space, the columns and the unused levels, which are most of it."""
        (pairs, _, fixed, dual), _, trail, *rest = self.node
        bare = dual._replace(knapsack=cast(Knapsack, None))
        used = tuple(rows[: self.cursor[DEPTH] + 1] for rows in trail)
        return vars(self) | {"node": (pairs, fixed, bare, used, *rest)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._set_up(*state["node"])


@kernel
def _explore(
    node: Node, cursor: Ints, target: float, overshoot: float, budget: int, nodes: int
) -> tuple[int, int]:
    effort = node.state.dual.effort
    return depth_first(node, _visit, _refuse, cursor, effort, target, overshoot, budget, nodes)


@inline_once
def _visit(node: Node, depth: int, target: float, overshoot: float) -> int:
    state, trail, level = node.state, node.trail, node.branch[LEVEL]
    state.dual.effort[0] += NODE_EFFORT + TASK_EFFORT * len(state.pairs.open)
    outcome, bound = evaluate(state, node.scratch, depth, target, overshoot)
    if level >= 0:
        gain, gap = bound - trail.bound[level], target - trail.bound[level]
        learn(node.pseudo_costs, trail.pair[level], node.branch[REFUSED], gain, gap, overshoot)
    node.branch[LEVEL] = -1
    if outcome == BRANCH:
        agent, slot = choose_branch(state.pairs, node.pseudo_costs)
        _save(node, depth, agent, state.pairs.origin[slot], bound)
        assign(state.pairs, state.fixed, agent, slot, depth + 1)
    return outcome


@inline
def _refuse(node: Node, level: int) -> None:
    _restore(node, level)
    pairs, agent = node.state.pairs, node.trail.agent[level]
    slot = pairs.start[agent]
    while pairs.origin[slot] != node.trail.pair[level]:
        slot += 1
    drop(pairs, agent, slot)


@inline
def _save(node: Node, level: int, agent: int, pair: int, bound: float) -> None:
    """Note the node, and the branch that it is about to take."""
    (pairs, columns, _, dual), trail = node.state, node.trail
    trail.agent[level], trail.pair[level], trail.bound[level] = agent, pair, bound
    for i in range(len(pairs.room)):
        trail.end[level, i], trail.room[level, i] = pairs.end[i], pairs.room[i]
        trail.columns_end[level, i] = columns.end[i]
    saved = trail.price[level % len(trail.price)]
    for j in range(len(saved)):
        saved[j] = dual.price[j]
    node.branch[LEVEL], node.branch[REFUSED] = level, 0


@inline
def _restore(node: Node, level: int) -> None:
    """Go back to the node at this level, to take its other branch."""
    (pairs, columns, fixed, dual), trail = node.state, node.trail
    for i in range(len(pairs.room)):
        pairs.end[i], pairs.room[i] = trail.end[level, i], trail.room[level, i]
        columns.end[i], columns.matched[i] = trail.columns_end[level, i], pairs.end[i]
    if level < columns.listing[0]["depth"]:
        columns.listing[0]["depth"] = NOT_LISTED
    saved = trail.price[level % len(trail.price)]
    for j in range(len(saved)):
        dual.price[j] = saved[j]
        if fixed.depth[j] > level:
            pairs.open[j], fixed.paid[j] = 1.0, 0.0
    node.branch[LEVEL], node.branch[REFUSED] = level, 1

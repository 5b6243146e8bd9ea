"""Depth-first search for a solution within a target, under rules. It can pause at any node."""

from typing import Any, NamedTuple, Self

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.exact.branching import learn
from mipgap.gap.exact.tree import FIRST_LEVELS, LEVEL, NODE_EFFORT, REFUSED, SAVED_PRICES
from mipgap.gap.relaxation.prices import KNAPSACK_TOLERANCE
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.exact.node import choose_branch, evaluate, solution_of
from mipgap.gap.ruled.exact.refusal import refuse_agent, refuse_pair
from mipgap.gap.ruled.limits import Twins
from mipgap.gap.ruled.relaxation.penalties import Penalties, new_penalties
from mipgap.gap.ruled.relaxation.workspace import Prices, Relaxation, new_prices, new_relaxation
from mipgap.gap.ruled.state import (
    OPEN,
    Given,
    State,
    choose,
    given_pairs,
    new_state,
    undo_choices,
)
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.search.tree import BRANCH, DEPTH, LEAVING, LEVELS, OpenNode, TargetTree, depth_first

STEP = np.dtype([("branch", "i8"), ("n_chosen", "i8"), ("bound", "f8")])


class Trail(NamedTuple):
    """What each level needs to undo its branch: it opens or chooses, then closes or refuses."""

    step: np.ndarray
    end: Ints  # levels × agents
    status: Ints
    price: Floats  # a ring of levels: any prices give a valid bound, so deep trees may overwrite


class Node(NamedTuple):
    """The node that the search stands at, and the way back from it."""

    given: Given
    twins: Twins
    state: State
    prices: Prices
    relaxation: Relaxation
    penalties: Penalties
    trail: Trail
    size: Floats  # by pair and then by agent: how much deciding it changes
    pseudo_costs: np.ndarray  # likewise
    branch: Ints  # by LEVEL and REFUSED


def new_trail(levels: int, n_agents: int, n_prices: int, old: tuple[np.ndarray, ...] = ()) -> Trail:
    """It starts with the levels of the `old` one."""
    price = np.empty((min(levels, 1 + SAVED_PRICES // n_prices), n_prices))
    end, status = np.empty((2, levels, n_agents), np.int64)
    trail = Trail(np.empty(levels, STEP), end, status, price)
    for rows, saved in zip(trail, old, strict=False):
        rows[: len(saved)] = saved
    return trail


class Tree(TargetTree):
    """Over the `kept` pairs. `price` and `pseudo_costs` are by the whole decomposition."""

    def __init__(
        self,
        parts: Decomposition,
        twins: Twins,
        kept: Ints,
        price: Floats,
        pseudo_costs: np.ndarray,
    ) -> None:
        super().__init__(FIRST_LEVELS)
        given, rows = given_pairs(parts, kept)
        state, n = new_state(given, parts.need), parts.n_tasks
        self.kept, self.origins = kept, np.r_[kept, len(parts.cost) + np.arange(parts.n_agents)]
        self.tolerance = KNAPSACK_TOLERANCE * parts.form.cost_scale
        self.options = parts.options_of(kept)
        prices = new_prices(given, np.r_[price[:n], price[n + rows]])
        self.node = Node(
            given,
            twins,
            state,
            prices,
            new_relaxation(given, state, self.tolerance),
            new_penalties(given, state),
            new_trail(FIRST_LEVELS, parts.n_agents, len(prices.price)),
            parts.sizes[self.origins],
            pseudo_costs[self.origins],
            np.array([-1, 0], np.int64),
        )

    @property
    def effort(self) -> int:
        return int(self.node.state.effort[0])

    def explore(self, target: float, overshoot: float, budget: int, nodes: int) -> tuple[int, int]:
        if self.cursor[DEPTH] == self.cursor[LEVELS]:
            self.cursor[LEVELS] *= 2
            self.node = self.node._replace(trail=self._trail(self.node.trail))
        return _explore(self.node, self.cursor, target, overshoot, budget, nodes)

    def solution(self) -> Ints:
        return self.options.choice(
            solution_of(self.node.given, self.node.state, self.node.relaxation)
        )

    def recall(self, pseudo_costs: np.ndarray) -> None:
        if len(pseudo_costs):
            self.node.pseudo_costs[:] = pseudo_costs[self.origins]

    def here(self) -> OpenNode:
        given, state = self.node.given, self.node.state
        allowed = np.flatnonzero((state.slot < state.end[given.agent]) | (state.is_chosen > 0))
        chosen, opened = np.flatnonzero(state.is_chosen), np.flatnonzero(state.status == OPEN)
        return OpenNode(self.options.choice(allowed), self.options.choice(chosen), opened)

    def enter(self, chosen: Ints, opened: Ints) -> None:
        """Begin at a node that has chosen these pairs of the decomposition."""
        if np.isin(chosen, self.kept).all():
            self.node.state.status[opened] = OPEN
            _choose_all(self.node.given, self.node.state, np.searchsorted(self.kept, chosen))
        else:  # the penalties rule the node out
            self.cursor[LEAVING] = 1

    def split(self) -> Self | None:
        other = super().split()
        if other is not None:  # threads may race for the pseudo-costs, which only steer
            other.node = other.node._replace(pseudo_costs=self.node.pseudo_costs)
            other.node.branch[LEVEL] = -1
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Without the scratch space and the unused levels, which are most of its size."""
        trail = tuple(rows[: self.cursor[DEPTH] + 1] for rows in self.node.trail)
        small = self.node._asdict() | {"trail": trail, "relaxation": None, "penalties": None}
        return vars(self) | {"node": small}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        node = Node(**state["node"])
        self.node = node._replace(
            relaxation=new_relaxation(node.given, node.state, self.tolerance),
            penalties=new_penalties(node.given, node.state),
        )
        self.node = self.node._replace(trail=self._trail(node.trail))

    def _trail(self, old: tuple[np.ndarray, ...]) -> Trail:
        sizes = len(self.node.state.end), len(self.node.prices.price)
        return new_trail(int(self.cursor[LEVELS]), *sizes, old)


@kernel
def _choose_all(given: Given, state: State, pairs: Ints) -> None:
    for pair in pairs:
        choose(given, state, pair)


@kernel
def _explore(
    node: Node, cursor: Ints, target: float, overshoot: float, budget: int, nodes: int
) -> tuple[int, int]:
    effort = node.state.effort
    return depth_first(node, _visit, _refuse, cursor, effort, target, overshoot, budget, nodes)


@inline_once
def _visit(node: Node, depth: int, target: float, overshoot: float) -> int:
    given, state, at, level = node.given, node.state, node.relaxation, node.branch[LEVEL]
    state.effort[0] += NODE_EFFORT
    outcome, bound = evaluate(given, state, node.prices, at, node.penalties, target, overshoot)
    if level >= 0:
        step = node.trail.step[level]
        gain, gap = bound - step["bound"], target - step["bound"]
        learn(node.pseudo_costs, step["branch"], node.branch[REFUSED], gain, gap, overshoot)
    node.branch[LEVEL] = -1
    if outcome == BRANCH:
        branch = choose_branch(given, state, at, node.penalties.share, node.size, node.pseudo_costs)
        _save(node, depth, branch, bound)
        if branch < len(given.cost):
            choose(given, state, branch)
        else:
            state.status[branch - len(given.cost)] = OPEN
    return outcome


@inline
def _save(node: Node, level: int, branch: int, bound: float) -> None:
    state, trail, step = node.state, node.trail, node.trail.step[level]
    step["branch"], step["n_chosen"], step["bound"] = branch, state.n_chosen[0], bound
    for i in range(len(state.end)):
        trail.end[level, i], trail.status[level, i] = state.end[i], state.status[i]
    saved = trail.price[level % len(trail.price)]
    for k in range(len(saved)):
        saved[k] = node.prices.price[k]
    node.branch[LEVEL], node.branch[REFUSED] = level, 0


@inline
def _refuse(node: Node, level: int) -> None:
    """Go back to the node at this level, and take its other branch."""
    given, state, trail, step = node.given, node.state, node.trail, node.trail.step[level]
    undo_choices(given, state, step["n_chosen"])
    for i in range(len(state.end)):
        state.end[i], state.status[i] = trail.end[level, i], trail.status[level, i]
    saved = trail.price[level % len(trail.price)]
    for k in range(len(saved)):
        node.prices.price[k] = saved[k]
    node.branch[LEVEL], node.branch[REFUSED] = level, 1
    if step["branch"] < len(given.cost):
        refuse_pair(given, state, node.twins, step["branch"])
    else:
        refuse_agent(given, state, node.twins, step["branch"] - len(given.cost))

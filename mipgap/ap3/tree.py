"""Depth-first search for an AP3 solution within a target. It can pause at any node."""

from typing import NamedTuple

import numpy as np

from mipgap.ap3.node import Fixed, assign, choose_branch, evaluate, unassign
from mipgap.ap3.relaxation import Dual, Triples, drop, new_dual
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.problems.pairs import starts
from mipgap.search.tree import BRANCH, OpenNode, TargetTree, depth_first


class Trail(NamedTuple):
    """What each level needs to undo its branch. A branch chooses a triple, then refuses it."""

    end: Ints  # levels × first indices
    price: Floats


class State(NamedTuple):
    """All that the kernel works on."""

    triples: Triples
    dual: Dual
    fixed: Fixed
    trail: Trail


class Tree(TargetTree):
    """The search over these triples, starting from these prices."""

    def __init__(self, triples: Triples, price: Floats) -> None:
        n = len(triples.start)
        super().__init__(levels=n + 1)  # each branch fixes a first index
        last_first, last_slot = np.zeros((2, len(price)), np.int64)
        fixed = Fixed(
            choice=np.zeros(n, np.int64),
            paid=np.zeros(n),
            depth=np.full(n, -1, np.int64),
            options=np.zeros(len(price)),
            last_first=last_first,
            last_slot=last_slot,
        )
        trail = Trail(end=np.empty((n, n), np.int64), price=np.empty((n, len(price))))
        self.state = State(triples, new_dual(price, n), fixed, trail)

    @property
    def effort(self) -> int:
        return int(self.state.dual.effort[0])

    def explore(self, target: float, overshoot: float, budget: int, nodes: int) -> tuple[int, int]:
        return _explore(self.state, self.cursor, target, overshoot, budget, nodes)

    def solution(self) -> Ints:
        return self.state.fixed.choice.copy()

    def here(self) -> OpenNode:
        fixed, none = self.state.fixed, np.zeros(0, np.int64)
        return OpenNode(
            np.r_[_live(self.state.triples)[2], fixed.choice[fixed.depth >= 0]], none, none
        )


def only(triples: Triples, allowed: Ints) -> Triples:
    """Those that are among these options."""
    first, slots, options = _live(triples)
    kept = np.isin(options, allowed)
    edges, slots = starts(first[kept], len(triples.start)), slots[kept]
    columns = {name: getattr(triples, name)[slots] for name in ("second", "third", "cost")}
    return triples._replace(start=edges[:-1].copy(), end=edges[1:].copy(), **columns)


def _live(triples: Triples) -> tuple[Ints, Ints, Ints]:
    """The live triples' first indices, slots and options."""
    sizes, n_second = triples.end - triples.start, triples.n_second
    first = np.repeat(np.arange(len(sizes)), sizes)
    slots = np.arange(len(first)) + (triples.end - np.cumsum(sizes))[first]
    line = first * n_second + triples.second[slots]
    return first, slots, line * (len(triples.open) - n_second) + triples.third[slots] - n_second


@kernel
def _explore(
    state: State, cursor: Ints, target: float, overshoot: float, budget: int, nodes: int
) -> tuple[int, int]:
    effort = state.dual.effort
    return depth_first(state, _visit, _refuse, cursor, effort, target, overshoot, budget, nodes)


@inline_once
def _visit(state: State, level: int, target: float, overshoot: float) -> int:
    triples, dual, fixed, trail = state
    outcome, reach = evaluate(triples, dual, fixed, level, target, overshoot)
    if outcome == BRANCH:
        first, slot = choose_branch(triples, dual, fixed, reach)
        drop(triples, first, slot)  # so it stays out when the level's ends come back
        for i in range(len(triples.end)):
            trail.end[level, i] = triples.end[i]
        for p in range(len(dual.price)):
            trail.price[level, p] = dual.price[p]
        assign(triples, fixed, first, triples.end[first], level + 1)
    return outcome


@inline
def _refuse(state: State, level: int) -> None:
    triples, dual, fixed, trail = state
    for p in range(len(dual.price)):
        dual.price[p] = trail.price[level, p]
    for i in range(len(triples.end)):
        triples.end[i] = trail.end[level, i]
        if fixed.depth[i] > level:
            unassign(triples, fixed, i)

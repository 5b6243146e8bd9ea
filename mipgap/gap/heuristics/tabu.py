"""Tabu search on shifts and swaps, as in section 5.1.1 of the local-branching thesis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.descent import PARTNERS, descend
from mipgap.gap.heuristics.moves import cost_change, fits, shift, shift_delta, swap_delta
from mipgap.gap.heuristics.walk import (
    Walk,
    adapt_penalties,
    keep_if_best,
    new_walk,
    offer_best,
    offer_repaired,
)
from mipgap.kernels.jit import inline, inner, kernel
from mipgap.kernels.random import below
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

BATCH = 3_000_000  # moves costed between looks at the clock


@dataclass(frozen=True)
class Options:
    tenure: int = option(3, 1)
    patience: int = option(5000, 1)
    near: int = option(4, 2)


class Memory(NamedTuple):
    until: Ints  # tasks × agents: the step up to which the task may not return to the agent
    clock: Ints  # the step, and the task that the next scan starts from
    shortest: int
    longest: int


def new_memory(walk: Walk, shortest: int, longest: int) -> Memory:
    until = np.zeros(walk.board.cost.shape, np.int64)
    return Memory(until, np.array([1, 0], np.int64), shortest, longest)


def steps_per_batch(walk: Walk) -> int:
    n, m = walk.board.cost.shape
    return max(1, BATCH // (walk.near.size * min(n // m + 1, PARTNERS)))


def tabu(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one move. Without a limit, it ends after `patience` that bring nothing."""
    if form.plainly_infeasible:
        return
    walk = new_walk(form, run, options.near)
    descend(walk.board, walk.near, run)
    offer_repaired(walk, run)
    memory, improved_at = new_memory(walk, options.tenure // 2 + 1, 3 * options.tenure // 2), 0
    while not run.should_stop() and (
        run.is_limited or run.iterations - improved_at < options.patience
    ):
        steps, before = run.portion(min(steps_per_batch(walk), options.patience)), run.value
        _search(walk, memory, steps)
        run.iterations += steps
        offer_best(walk, run)
        if run.value < before:
            improved_at = run.iterations


@kernel
def _search(walk: Walk, memory: Memory, steps: int) -> None:
    for _ in range(steps):
        step(walk, memory)
        keep_if_best(walk)
        adapt_penalties(walk, 0.02)


@inner
def step(walk: Walk, memory: Memory) -> None:
    """Make the first task's best admissible move that improves, or else the least bad of all."""
    board, n = walk.board, len(walk.best)
    best, chosen, target, partner = np.inf, -1, -1, -1
    task = memory.clock[1]
    for _ in range(n):
        task = task + 1 if task + 1 < n else 0
        for agent in walk.near[task]:
            if agent == board.owner[task]:
                continue
            delta = shift_delta(board, task, agent)
            if delta < best and _admissible(walk, memory, task, agent, -1):
                best, chosen, target, partner = delta, task, agent, -1
            other = board.after[n + agent]
            for _tried in range(PARTNERS):
                if other >= n:
                    break
                delta = swap_delta(board, task, other)
                if delta < best and _admissible(walk, memory, task, agent, other):
                    best, chosen, target, partner = delta, task, agent, other
                other = board.after[np.uint64(other)]
        if best < 0:
            break
    memory.clock[0] += 1
    memory.clock[1] = below(walk.stream, n)
    if chosen >= 0:
        here = board.owner[chosen]
        _move(walk, memory, chosen, target)
        if partner >= 0:
            _move(walk, memory, partner, here)


@inline
def _admissible(walk: Walk, memory: Memory, task: int, agent: int, other: int) -> bool:
    """Not tabu, or else leading to the best solution so far."""
    board, here, now = walk.board, walk.board.owner[task], memory.clock[0]
    if memory.until[task, agent] < now and (other < 0 or memory.until[other, here] < now):
        return True
    change = cost_change(board, task, agent) + (
        cost_change(board, other, here) if other >= 0 else 0
    )
    better = board.value[0] + change < walk.best_value[0] * (1 - 1e-13)
    return better and fits(board, task, agent, other)


@inline
def _move(walk: Walk, memory: Memory, task: int, agent: int) -> None:
    tenure = memory.shortest + below(walk.stream, max(memory.longest - memory.shortest, 0) + 1)
    memory.until[task, walk.board.owner[task]] = memory.clock[0] + tenure
    shift(walk.board, task, agent)

"""Tabu search on shifts and swaps, as in section 5.1.1 of the GAP thesis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.descent import PARTNERS, descend
from mipgap.gap.heuristics.moves import (
    Assignment,
    agent_of,
    cost_change,
    find_pair,
    fits,
    shift,
    shift_delta,
    swap_delta,
)
from mipgap.gap.heuristics.state import (
    BELOW,
    NEAR_MEANING,
    SearchState,
    adapt_penalties,
    keep_if_best,
    new_state,
    offer_best,
    offer_repaired,
)
from mipgap.kernels.jit import inline, inner, kernel
from mipgap.kernels.random import below
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

BATCH = 3_000_000  # moves costed between looks at the clock
PENALTY_PACE = 0.02  # per move: a penalty doubles within a few dozen


@dataclass(frozen=True)
class Options:
    tenure: int = option(3, "The mean length of a ban, in moves", 1)
    patience: int = option(5000, "Moves without a gain that end a run with no limit", 1)
    near: int = option(4, NEAR_MEANING, 2)


class Memory(NamedTuple):
    until: Ints  # by pair: the step up to which its task may not return to it
    step: Ints  # one number
    scan_from: Ints  # one number: a task
    shortest: int
    longest: int
    judge: Assignment  # the state's, perhaps with other penalties: says which moves improve
    has_own_judge: bool


def new_memory(
    state: SearchState, shortest: int, longest: int, penalty: Floats | None = None
) -> Memory:
    """With a fixed `penalty`, the state's own only choose among moves that do not improve."""
    return Memory(
        until=np.zeros(len(state.priced), np.int64),
        step=np.ones(1, np.int64),
        scan_from=np.zeros(1, np.int64),
        shortest=shortest,
        longest=longest,
        judge=state.now if penalty is None else state.now._replace(penalty=penalty),
        has_own_judge=penalty is not None,
    )


def steps_per_batch(state: SearchState) -> int:
    n, m = len(state.near), state.fair.shape[1]
    return max(1, BATCH // (state.near.size * min(n // m + 1, PARTNERS)))


def tabu(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one move. Without a limit, it ends after `patience` that bring nothing."""
    if form.plainly_infeasible:
        return
    state = new_state(form, run, options.near)
    descend(state.now, state.near, run)
    offer_repaired(state, run)
    memory, improved_at = new_memory(state, options.tenure // 2 + 1, 3 * options.tenure // 2), 0
    while not run.should_stop() and (
        run.is_limited or run.iterations - improved_at < options.patience
    ):
        steps, before = run.portion(min(steps_per_batch(state), options.patience)), run.value
        _search(state, memory, steps)
        run.iterations += steps
        offer_best(state, run)
        if run.value < before:
            improved_at = run.iterations


@kernel
def _search(state: SearchState, memory: Memory, steps: int) -> None:
    for _ in range(steps):
        step(state, memory)
        keep_if_best(state)
        adapt_penalties(state, PENALTY_PACE)


@inner
def step(state: SearchState, memory: Memory) -> None:
    """Make the first task's best admissible move that improves, or else the least bad of all.

    Moves are ordered by what they gain in the judge's eyes, and then by their change of cost.
    """
    now, judge, n = state.now, memory.judge, len(state.best)
    best, chosen, target, partner, refuge = (0.0, np.inf), -1, -1, -1, -1
    task = memory.scan_from[0]
    for _ in range(n):
        task = task + 1 if task + 1 < n else 0
        here = now.owner[task]
        for pair in state.near[task]:
            if pair == now.choice[task]:
                continue
            delta = shift_delta(now, task, pair)
            judged = shift_delta(judge, task, pair) if memory.has_own_judge else delta
            order = min(judged, 0.0), delta
            if order < best and _admissible(state, memory, task, pair, -1, -1):
                best, chosen, target, partner = order, task, pair, -1
            other = now.after[n + agent_of(now, pair)]
            for _tried in range(PARTNERS):
                if other >= n:
                    break
                back = find_pair(now, other, here)
                if back >= 0:
                    delta = swap_delta(now, task, pair, other, back)
                    judged = delta
                    if memory.has_own_judge:
                        judged = swap_delta(judge, task, pair, other, back)
                    order = min(judged, 0.0), delta
                    if order < best and _admissible(state, memory, task, pair, other, back):
                        best, chosen, target, partner, refuge = order, task, pair, other, back
                other = now.after[np.uint64(other)]
        if best[0] < 0:
            break
    memory.step[0] += 1
    memory.scan_from[0] = below(state.stream, n)
    if chosen >= 0:
        _move(state, memory, chosen, target)
        if partner >= 0:
            _move(state, memory, partner, refuge)


@inline
def _admissible(
    state: SearchState, memory: Memory, task: int, pair: int, other: int, back: int
) -> bool:
    """Not tabu, or else leading to the best solution so far."""
    now, step = state.now, memory.step[0]
    if memory.until[pair] < step and (other < 0 or memory.until[back] < step):
        return True
    change = cost_change(now, task, pair) + (cost_change(now, other, back) if other >= 0 else 0)
    better = now.value[0] + change < state.best_value[0] * BELOW
    return better and fits(now, task, pair, other, back)


@inline
def _move(state: SearchState, memory: Memory, task: int, pair: int) -> None:
    tenure = memory.shortest + below(state.stream, max(memory.longest - memory.shortest, 0) + 1)
    memory.until[state.now.choice[task]] = memory.step[0] + tenure
    shift(state.now, task, pair)

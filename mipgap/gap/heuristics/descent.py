"""Shift and swap descent, and repair by raising the price of overload."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.candidates import all_pairs
from mipgap.gap.heuristics.moves import (
    Assignment,
    agent_of,
    chain_delta,
    find_pair,
    is_overloaded,
    shift,
    shift_delta,
    swap_delta,
)
from mipgap.kernels.jit import kernel
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

PARTNERS = 200  # swap partners tried per agent, which keeps a sweep linear in the tasks
BATCH = 5_000_000  # moves costed between looks at the clock
MOST_SWEEPS = 100  # rounding could make a ring of moves look like gains for ever
MOST_BATCHES = 10  # of a large problem's descent, once it has had two sweeps
LEAST_GAIN = 1e-9  # below this, a gain is taken for rounding
PROHIBITIVE = 1e200  # a penalty that no saving outweighs, and that is still safe to add up
MARKUP = 0.1  # of a fair penalty over the capacity's worth, so that overload never pays outright
REPAIR_ROUNDS = 300  # by then, the penalties dwarf any cost
ROUNDS_PER_TASK = 4  # a few tasks have few ways to move, and are mostly infeasible by then
GENTLE_ROUNDS, GENTLE_RISE = 12, 1.25  # slow rises find the cheap repairs; later ones double
NARROW_ROUNDS = 30  # after these, the promising pairs are taken to be too few
FULL_SWEEP_EVERY = 8  # rounds: moves between the other agents may make room
SHIFTS, SWAPS, CHAINS = 1, 2, 4  # kinds of move; in a chain, one task pushes out another


def fair_penalties(form: GapForm, rate: Floats) -> Floats:
    """A price for overload just above what capacity is worth, and never 0."""
    heaviest, used = np.ones(rate.shape), np.flatnonzero(np.diff(form.agent_start))
    heaviest[:, used] = np.maximum.reduceat(form.weight, form.agent_start[used], axis=1)
    return rate + MARKUP * (rate + form.cost_scale / np.maximum(heaviest, 1))


def descend(
    now: Assignment,
    near: Ints,
    run: Run,
    kinds: int = SHIFTS | SWAPS,
    overloaded_only: bool = False,
) -> bool:
    """Move to a local optimum of the penalised cost, with each task tried on its `near` pairs.

    Returns whether anything moved.
    """
    n, before = len(near), now.choice.copy()
    batch = max(1, BATCH // (near.shape[1] ** (1 + (kinds >= CHAINS)) * min(PARTNERS, n)))
    task = idle = 0
    for _ in range(min(MOST_SWEEPS * n, max(2 * n, MOST_BATCHES * batch)) // min(n, batch)):
        task, idle = _sweep(now, near, task, idle, min(n, batch), kinds, overloaded_only)
        if idle >= n or run.should_stop():
            break
    return bool((now.choice != before).any())


def descend_feasibly(now: Assignment, near: Ints, run: Run) -> None:
    """Variable neighbourhood descent on an assignment without overload, which it keeps so."""
    penalty = now.penalty.copy()
    now.penalty[:] = PROHIBITIVE
    for _ in range(MOST_SWEEPS):
        if not any(descend(now, near, run, kind) for kind in (SHIFTS, CHAINS, SWAPS)):
            break
    now.penalty[:] = penalty


def repair(now: Assignment, near: Ints, run: Run) -> bool:
    """Raise the penalties of overloaded agents until descent clears them. Returns if it did."""
    for turn in range(min(REPAIR_ROUNDS, ROUNDS_PER_TASK * len(near))):
        if now.overloaded[0] == 0 or run.should_stop():
            break
        if turn == NARROW_ROUNDS:
            near = all_pairs(now.task, len(near))
        now.penalty[now.excess > 0] *= GENTLE_RISE if turn < GENTLE_ROUNDS else 2
        descend(now, near, run, overloaded_only=(turn + 1) % FULL_SWEEP_EVERY > 0)
    return bool(now.overloaded[0] == 0)


@kernel
def _sweep(
    now: Assignment, near: Ints, task: int, idle: int, count: int, kinds: int, overloaded_only: bool
) -> tuple[int, int]:
    """Give `count` tasks their best improving move. `idle` counts the tasks since the last one."""
    n = len(near)
    for _ in range(count):
        task = task + 1 if task + 1 < n else 0
        idle += 1
        here = now.owner[task]
        if overloaded_only and not is_overloaded(now, here):
            continue
        best, target, partner, refuge = -LEAST_GAIN, -1, -1, -1
        for pair in near[task]:
            agent = agent_of(now, pair)
            if agent == here:
                continue
            delta = shift_delta(now, task, pair)
            if delta < best and kinds & SHIFTS:
                best, target, partner = delta, pair, -1
            other = now.after[n + agent]
            for _tried in range(PARTNERS * (kinds > SHIFTS)):
                if other >= n:
                    break
                back = find_pair(now, other, here) if kinds & SWAPS else -1
                delta = swap_delta(now, task, pair, other, back) if back >= 0 else 0.0
                if delta < best:
                    best, target, partner, refuge = delta, pair, other, back
                for k in range(near.shape[1] * (kinds >= CHAINS)):
                    onward = near[other, k]
                    if agent_of(now, onward) != here and onward != now.choice[other]:
                        delta = chain_delta(now, task, pair, other, onward)
                        if delta < best:
                            best, target, partner, refuge = delta, pair, other, onward
                other = now.after[np.uint64(other)]
        if target >= 0:
            shift(now, task, target)
            if partner >= 0:
                shift(now, partner, refuge)
            idle = 0
        elif idle >= n:
            break
    return task, idle

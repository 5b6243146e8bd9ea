"""Shift and swap descent, and repair by raising the price of overload."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.moves import (
    Board,
    chain_delta,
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
REPAIR_ROUNDS = 300
SHIFTS, SWAPS, CHAINS = 1, 2, 4  # kinds of move; in a chain, one task pushes out another


def promising_agents(priced: Floats, count: int, regret: float) -> Ints:
    """Tasks × count: each task's cheapest agents by priced cost, the cheapest first.

    Of agents that are alike, all tasks would list the same few. Then a little noise spreads them.
    """
    (m, n), chosen, fewest = priced.shape, None, np.inf
    for noise in (0.0, 0.01, 0.2):
        noisy = (
            priced.T + noise * regret * np.random.default_rng(0).random((n, m))
            if noise
            else priced.T
        )
        near = np.ascontiguousarray(np.argsort(noisy, axis=1)[:, :count])
        neglected = int((np.bincount(near.ravel(), minlength=m) < n / m / 2).sum())
        if chosen is None or neglected < fewest:
            chosen, fewest = near, neglected
        if neglected == 0:
            break
    return np.asarray(chosen)


def fair_penalties(form: GapForm, rate: Floats) -> Floats:
    """A price for overload just above what capacity is worth, and never 0."""
    size = np.maximum(form.weight.max(axis=2), 1)
    return 1.1 * rate + 0.1 * form.cost_scale / size


def descend(
    board: Board,
    near: Ints,
    run: Run,
    kinds: int = SHIFTS | SWAPS,
    overloaded_only: bool = False,
) -> bool:
    """Move to a local optimum of the penalised cost, with each task tried on its `near` agents.

    Returns whether anything moved.
    """
    n, before = len(near), board.owner.copy()
    batch = max(1, BATCH // (near.shape[1] ** (1 + (kinds >= CHAINS)) * min(PARTNERS, n)))
    task = idle = 0
    # Rounding could make a ring of moves look like gains, so the sweeps are counted.
    for _ in range(min(100 * n, max(2 * n, 10 * batch)) // min(n, batch)):
        task, idle = _sweep(board, near, task, idle, min(n, batch), kinds, overloaded_only)
        if idle >= n or run.should_stop():
            break
    return bool((board.owner != before).any())


def descend_feasibly(board: Board, near: Ints, run: Run) -> None:
    """Variable neighbourhood descent on a board without overload, which it keeps so."""
    penalty = board.penalty.copy()
    board.penalty[:] = 1e200
    for _ in range(100):
        if not any(descend(board, near, run, kind) for kind in (SHIFTS, CHAINS, SWAPS)):
            break
    board.penalty[:] = penalty


def repair(board: Board, near: Ints, run: Run) -> bool:
    """Raise the penalties of overloaded agents until descent clears them. Returns if it did."""
    n, m = board.cost.shape
    for turn in range(REPAIR_ROUNDS):
        if board.overloaded[0] == 0 or run.should_stop():
            break
        if turn == REPAIR_ROUNDS // 10:
            near = np.tile(np.arange(m), (n, 1))
        board.penalty[board.excess > 0] *= 1.25 if turn < 12 else 2.0
        descend(board, near, run, overloaded_only=turn % 8 < 7)
    return bool(board.overloaded[0] == 0)


@kernel
def _sweep(
    board: Board, near: Ints, task: int, idle: int, count: int, kinds: int, overloaded_only: bool
) -> tuple[int, int]:
    """Give `count` tasks their best improving move. `idle` counts the tasks since the last one."""
    n = len(near)
    for _ in range(count):
        task = task + 1 if task + 1 < n else 0
        idle += 1
        here = board.owner[task]
        if overloaded_only and not is_overloaded(board, here):
            continue
        best, target, partner, refuge = -1e-9, -1, -1, -1
        for agent in near[task]:
            if agent == here or board.cost[task, agent] == np.inf:
                continue
            delta = shift_delta(board, task, agent)
            if delta < best and kinds & SHIFTS:
                best, target, partner = delta, agent, -1
            other = board.after[n + agent]
            for _tried in range(PARTNERS * (kinds > SHIFTS)):
                if other >= n:
                    break
                delta = swap_delta(board, task, other) if kinds & SWAPS else 0.0
                if delta < best:
                    best, target, partner, refuge = delta, agent, other, here
                for k in range(near.shape[1] * (kinds >= CHAINS)):
                    third = near[other, k]
                    if third != here and third != agent:
                        delta = chain_delta(board, task, other, third)
                        if delta < best:
                            best, target, partner, refuge = delta, agent, other, third
                other = board.after[np.uint64(other)]
        if target >= 0:
            shift(board, task, target)
            if partner >= 0:
                shift(board, partner, refuge)
            idle = 0
        elif idle >= n:
            break
    return task, idle

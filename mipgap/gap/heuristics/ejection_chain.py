"""PREC (Yagiura, Ibaraki and Glover, 2006): ejection-chain probes from points on relinking paths.

The text's |R| is `reference`, its γ is `starts` and its α is the board's penalty.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.chains import Chains, eject, new_chains
from mipgap.gap.heuristics.moves import penalised_cost, place
from mipgap.gap.heuristics.relinking import Path, new_path, trace, visit_best
from mipgap.gap.heuristics.walk import (
    Walk,
    keep_if_best,
    new_walk,
    offer_best,
    offer_repaired,
    random_owners,
)
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below, uniform
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import Elite, admit, copy, distance, new_elite
from mipgap.search.run import Run

BATCH = 3_000_000  # candidates looked at between looks at the clock
FRESH_PATIENCE = 500  # probes, before a fresh start can count as stuck
TASK, IDLE, FEASIBLE, STARTS_LEFT = range(4)


@dataclass(frozen=True)
class Options:
    reference: int = option(20, 2, 10_000)
    starts: int = option(10, 1)
    increase: float = option(0.03, 0, 10)
    decrease: float = option(0.1, 0, 0.99)
    length: int = option(8, 1, 1000)
    breadth: int = option(100, 1, 100_000)
    difference: float = option(0.0, 0, 1)
    patience: int = option(5000, 1)
    near: int = option(6, 2)


class State(NamedTuple):
    walk: Walk
    chains: Chains
    reference: Elite
    path: Path
    probe: Ints  # by TASK, IDLE, FEASIBLE and STARTS_LEFT
    starts: int
    increase: float
    decrease: float


def ejection_chain(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one probe. Without a limit, it ends after `patience` that bring nothing."""
    if form.plainly_infeasible:
        return
    best, improved_at = run.value, 0
    for done in _probes(new_walk(form, run, options.near), run, options, listens=True):
        run.iterations += done
        if run.value < best:
            best, improved_at = run.value, run.iterations
        if run.should_stop() or (
            not run.is_limited and run.iterations - improved_at >= options.patience
        ):
            return


def fresh_starts(form: GapForm, run: Run) -> Iterator[int]:
    """Yields efforts. It ignores the incumbent, around which a reference set would close up."""
    while True:
        walk, best, age, gained_at = new_walk(form, run, Options.near), np.inf, 0, 0
        place(walk.board, random_owners(walk, run.random))
        for done in _probes(walk, run, Options(), listens=False):
            age += done
            if walk.best_value[0] < best:
                best, gained_at = walk.best_value[0], age
            yield 4 * BATCH
            if age > 2 * gained_at + FRESH_PATIENCE:
                break


def _probes(walk: Walk, run: Run, options: Options, listens: bool) -> Iterator[int]:
    """Yields how many probes each batch finished. If it listens, it takes in the incumbent."""
    n = len(walk.best)
    offer_repaired(walk, run)
    state = State(
        walk,
        new_chains(walk, options.length, options.breadth),
        new_elite(options.reference, n, int(options.difference * n)),
        new_path(n),
        np.zeros(4, np.int64),
        options.starts,
        options.increase,
        options.decrease,
    )
    while True:
        if listens and run.best is not None and run.value < walk.best_value[0]:
            walk.best[:], walk.best_value[0] = run.best.choice, run.value
            admit(state.reference, walk.best, run.value)
        done = _search(state, run.portion(options.patience) if listens else options.patience, BATCH)
        offer_best(walk, run)
        yield done


@kernel
def _search(state: State, most: int, budget: int) -> int:
    walk, probe, n, done = state.walk, state.probe, len(state.walk.best), 0
    state.chains.effort[0] = 0
    while done < most and state.chains.effort[0] < budget:
        probe[TASK] = probe[TASK] + 1 if probe[TASK] + 1 < n else 0
        probe[IDLE] += 1
        if eject(walk, state.chains, probe[TASK]):
            probe[IDLE] = 0
            if keep_if_best(walk):
                admit(state.reference, walk.best, walk.best_value[0])
        probe[FEASIBLE] |= walk.board.overloaded[0] == 0
        if probe[IDLE] == n:
            keep_if_best(walk)
            _adapt_penalties(state)
            admit(state.reference, walk.board.owner, penalised_cost(walk.board))
            _next_start(state)
            probe[IDLE], probe[FEASIBLE], probe[TASK] = 0, 0, below(walk.stream, n)
            done += 1
    return done


@inline
def _adapt_penalties(state: State) -> None:
    """If the probe met a solution, lower the kept capacities' penalties; else raise the rest."""
    board, fair, worst = state.walk.board, state.walk.fair, 1e-300
    for r in range(len(fair)):
        for i in range(fair.shape[1]):
            worst = max(worst, board.excess[r, i] / (board.capacity[r, i] + 1))
    for r in range(len(fair)):
        for i in range(fair.shape[1]):
            over = max(board.excess[r, i], 0) / (board.capacity[r, i] + 1)
            if state.probe[FEASIBLE]:
                factor = 1 - state.decrease * (over == 0)
            else:
                factor = 1 + state.increase * over / worst
            board.penalty[r, i] = min(
                max(board.penalty[r, i] * factor, 0.5 * fair[r, i]), 1e6 * fair[r, i]
            )


@inline
def _next_start(state: State) -> None:
    """A random solution while the reference set fills, and then the next best of a path."""
    walk, reference, path = state.walk, state.reference, state.path
    n, count = walk.near.shape
    if state.probe[STARTS_LEFT] > 0 and visit_best(walk, path) < np.inf:
        state.probe[STARTS_LEFT] -= 1
    elif reference.filled[0] < len(reference.value):
        for task in range(n):
            path.start[task] = walk.near[task, below(walk.stream, count)]
        place(walk.board, path.start)
    else:
        for k in range(len(reference.value)):  # the penalties have changed
            place(walk.board, reference.members[k])
            is_best = distance(reference.members[k], walk.best) == 0
            reference.value[k] = -np.inf if is_best else penalised_cost(walk.board)
        one = below(walk.stream, len(reference.value))
        other = (one + 1 + below(walk.stream, len(reference.value) - 1)) % len(reference.value)
        copy(reference.members[one], path.start)
        copy(reference.members[other], path.guide)
        if uniform(walk.stream) < 0.5:
            task = below(walk.stream, n)
            path.guide[task] = walk.near[task, below(walk.stream, count)]
        trace(walk, path)
        visit_best(walk, path)
        state.probe[STARTS_LEFT] = state.starts - 1

"""Simulated annealing with variable neighbourhood descent: Subtil and Souza's first phase.

The paper's α is `cooling`, its k is `sweeps`, its β is `heating` and its γ is `acceptance`.
"""

import math
from dataclasses import dataclass

import numpy as np

from mipgap.common.options import option
from mipgap.gap.heuristics.descent import descend_feasibly
from mipgap.gap.heuristics.moves import place, rotate, shift, shift_delta, swap, swap_delta
from mipgap.gap.heuristics.walk import (
    Walk,
    adapt_penalties,
    keep_if_best,
    new_walk,
    offer_best,
    offer_repaired,
)
from mipgap.kernels.jit import kernel
from mipgap.kernels.random import below, uniform
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

BATCH = 1_000_000  # moves between looks at the clock


@dataclass(frozen=True)
class Options:
    cooling: float = option(0.998, 0.01, 0.999999)
    sweeps: float = option(3.0, 0.001)
    heating: float = option(0.1, 0.001)
    acceptance: float = option(0.05, 0, 0.99)
    near: int = option(4, 2)


def annealing(form: GapForm, run: Run, options: Options) -> None:
    if not form.plainly_infeasible:
        anneal(form, new_walk(form, run, options.near), run, options, stretch=run.is_limited)


def anneal(form: GapForm, walk: Walk, run: Run, options: Options, stretch: bool) -> None:
    """An iteration is one temperature. The cooling is squeezed, or stretched, to fit a limit."""
    began, first, seconds = run.clock.seconds, run.iterations, run.remaining
    moves = max(1, round(options.sweeps * form.cost.size))
    cold = form.cost_scale / 20
    hot = _start_temperature(walk, run, options, 2 * cold, min(moves, 20_000))
    steps = math.log(cold / hot) / math.log(options.cooling)
    steps = run.iterations_left if stretch else min(steps, run.iterations_left)
    offer_repaired(walk, run)
    done, polished = 0.0, math.inf
    while done < 1 and not run.should_stop():
        _metropolis(walk, hot * (cold / hot) ** done, min(moves, BATCH))
        if walk.best_value[0] < polished:
            _descend_from_best(walk, run)
            polished = walk.best_value[0]
        run.count("moves", min(moves, BATCH))
        run.iterations = max(run.iterations, first + run.stats["moves"] // moves)
        done = max(
            (run.iterations - first) / steps, (run.clock.seconds - began) / max(seconds, 1e-9)
        )
    if run.best is None:
        offer_repaired(walk, run)


def _start_temperature(walk: Walk, run: Run, options: Options, heat: float, moves: int) -> float:
    """Heat until enough moves are accepted, from a board that has settled in the cold."""
    for _ in range(3):
        _metropolis(walk, heat, min(20 * walk.near.size, BATCH))
    hottest = 1000 * heat
    while heat < hottest and not run.should_stop():
        if _metropolis(walk, heat, moves) >= options.acceptance * moves:
            break
        heat *= 1 + options.heating
    return heat


def _descend_from_best(walk: Walk, run: Run) -> None:
    current = walk.board.owner.copy()
    place(walk.board, walk.best)
    descend_feasibly(walk.board, walk.near, run)
    walk.best[:], walk.best_value[0] = walk.board.owner, walk.board.value[0]
    offer_best(walk, run)
    place(walk.board, current)


@kernel
def _metropolis(walk: Walk, temperature: float, moves: int) -> int:
    """Try random shifts and swaps. Returns how many were accepted."""
    board, stream = walk.board, walk.stream
    n = len(walk.best)
    accepted, task = 0, below(stream, n)
    for _ in range(moves):
        task += 1
        if task == n:
            task = 0
            adapt_penalties(walk, 0.003)
        agent = walk.near[task, below(stream, walk.near.shape[1])]
        if agent == board.owner[task]:
            continue
        other = rotate(board, agent) if uniform(stream) < 0.8 else -1
        delta = shift_delta(board, task, agent) if other < 0 else swap_delta(board, task, other)
        if delta > 0 and (
            delta > 12 * temperature or uniform(stream) > np.exp(-delta / temperature)
        ):
            continue
        if other < 0:
            shift(board, task, agent)
        else:
            swap(board, task, other)
        accepted += 1
        keep_if_best(walk)
    return accepted

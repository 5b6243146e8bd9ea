"""Simulated annealing with variable neighbourhood descent: Subtil and Souza's first phase.

The paper's α is `cooling`, its k is `sweeps`, its β is `heating` and its γ is `acceptance`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.options import option
from mipgap.gap.heuristics.descent import descend_feasibly
from mipgap.gap.heuristics.moves import (
    agent_of,
    find_pair,
    place,
    rotate,
    shift,
    shift_delta,
    swap_delta,
)
from mipgap.gap.heuristics.state import (
    NEAR_MEANING,
    SearchState,
    adapt_penalties,
    keep_if_best,
    new_state,
    offer_best,
    offer_repaired,
)
from mipgap.kernels.jit import kernel
from mipgap.kernels.random import below, uniform
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

BATCH = 1_000_000  # moves between looks at the clock
# On a small problem one call takes many temperatures. Threads queue for Python between calls.
SHORT_BATCH = 200_000  # moves in such a call: a few milliseconds
LEAST_LOOKS = 200  # at the clock within a time limit, since the temperature follows the clock
MOVES_PER_SECOND = 3e7  # about
COLD = 0.05  # cost scales: at this last temperature, hardly any worsening move is accepted
HOTTEST = 1000  # times the first temperature tried, for a problem that never accepts enough
TRIAL_MOVES = 20_000  # enough to measure the share of accepted moves
SETTLING_MOVES = 20  # per promising pair, in each of the cold passes before the heating
SWAP_SHARE = 0.8  # of the moves; between full agents, few shifts can succeed
PENALTY_PACE = 0.003  # per pass over the tasks; slow, so that the search stays in equilibrium
OUT_OF_REACH = 12  # temperatures: such a rise passes 6 times in a million, so nothing is drawn
INSTANT = 1e-9  # seconds; keeps a divisor above 0


@dataclass(frozen=True)
class Options:
    cooling: float = option(
        0.998,
        "The factor from one temperature to the next, if the run has no limit",
        0.01,
        0.999999,
    )
    sweeps: float = option(3.0, "Moves at each temperature, for each allowed pair", 0.001)
    heating: float = option(0.1, "The share by which the first temperature grows at a time", 0.001)
    acceptance: float = option(
        0.05, "The share of moves that the first temperature must accept", 0, 0.99
    )
    near: int = option(4, NEAR_MEANING, 2)


class Schedule(NamedTuple):
    hot: float
    cold: float
    steps: float  # temperatures from the one to the other
    moves: int  # at each temperature,
    portion: int  # and between looks at the best solution


def annealing(form: GapForm, run: Run, options: Options) -> None:
    if not form.plainly_infeasible:
        anneal(form, new_state(form, run, options.near), run, options, stretch=run.is_limited)


def anneal(form: GapForm, state: SearchState, run: Run, options: Options, stretch: bool) -> None:
    """An iteration is one temperature. The cooling is squeezed, or stretched, to fit a limit."""
    began, first, seconds = run.clock.seconds, run.iterations, run.remaining
    moves = max(1, round(options.sweeps * form.cost.size))
    cold = COLD * form.cost_scale
    hot = _start_temperature(state, run, options, 2 * cold, min(moves, TRIAL_MOVES))
    steps = math.log(cold / hot) / math.log(options.cooling)
    steps = run.iterations_left if stretch else min(steps, run.iterations_left)
    offer_repaired(state, run)
    schedule = Schedule(hot, cold, float(steps), moves, min(moves, BATCH))
    batch = max(1, int(min(SHORT_BATCH, seconds * MOVES_PER_SECOND / LEAST_LOOKS)) // moves)
    made, elapsed, polished = 0, 0.0, math.inf
    while made // moves < steps and elapsed < 1 and not run.should_stop():
        more = _cool(state, schedule, made, elapsed, batch, polished)
        if state.best_value[0] < polished:
            _descend_from_best(state, run)
            polished = state.best_value[0]
        run.count("moves", more)
        made += more
        run.iterations = max(run.iterations, first + made // moves)
        elapsed = (run.clock.seconds - began) / max(seconds, INSTANT)
    if run.best is None:
        offer_repaired(state, run)


def _start_temperature(
    state: SearchState, run: Run, options: Options, heat: float, moves: int
) -> float:
    """Heat until enough moves are accepted, from an assignment that has settled in the cold."""
    for _ in range(3):
        _metropolis(state, heat, min(SETTLING_MOVES * state.near.size, BATCH))
    hottest = HOTTEST * heat
    while heat < hottest and not run.should_stop():
        if _metropolis(state, heat, moves) >= options.acceptance * moves:
            break
        heat *= 1 + options.heating
    return heat


def _descend_from_best(state: SearchState, run: Run) -> None:
    current = state.now.choice.copy()
    place(state.now, state.best)
    descend_feasibly(state.now, state.near, run)
    state.best[:], state.best_value[0] = state.now.choice, state.now.value[0]
    offer_best(state, run)
    place(state.now, current)


@kernel
def _cool(
    state: SearchState, schedule: Schedule, made: int, elapsed: float, batch: int, polished: float
) -> int:
    """Go on from `made` moves, for `batch` portions or until a solution beats `polished`.

    The cooling is at least as far on as the `elapsed` share of the time. Returns the moves made.
    """
    more = 0
    for _ in range(batch):
        done = max((made + more) // schedule.moves / schedule.steps, elapsed)
        _metropolis(state, schedule.hot * (schedule.cold / schedule.hot) ** done, schedule.portion)
        more += schedule.portion
        if state.best_value[0] < polished or (made + more) // schedule.moves >= schedule.steps:
            break
    return more


@kernel
def _metropolis(state: SearchState, temperature: float, moves: int) -> int:
    """Try random shifts and swaps. Returns how many were accepted."""
    now, stream = state.now, state.stream
    n = len(state.best)
    accepted, task = 0, below(stream, n)
    for _ in range(moves):
        task += 1
        if task == n:
            task = 0
            adapt_penalties(state, PENALTY_PACE)
        pair = state.near[task, below(stream, state.near.shape[1])]
        if pair == now.choice[task]:
            continue
        other = rotate(now, agent_of(now, pair)) if uniform(stream) < SWAP_SHARE else -1
        back = find_pair(now, other, now.owner[task]) if other >= 0 else -1
        if back < 0:  # also where the swap is not allowed, as most are in a sparse problem
            delta = shift_delta(now, task, pair)
        else:
            delta = swap_delta(now, task, pair, other, back)
        if delta > 0 and (
            delta > OUT_OF_REACH * temperature or uniform(stream) > np.exp(-delta / temperature)
        ):
            continue
        shift(now, task, pair)
        if back >= 0:
            shift(now, other, back)
        accepted += 1
        keep_if_best(state)
    return accepted

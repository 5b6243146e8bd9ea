"""Turn a schema of the constructive genetic algorithm into a solution, in one of two ways.

The paper's decoder puts the seeds on their agents, fills in the rest, and descends by shifts.
Ours starts from the knapsacks that the schema has inherited, and descends by ejection chains.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints, Mask
from mipgap.gap.heuristics.chains import LONG, Chains, eject, new_chains
from mipgap.gap.heuristics.descent import LEAST_GAIN
from mipgap.gap.heuristics.greedy import MANY_AGENTS, NEAR
from mipgap.gap.heuristics.moves import find_pair, place, shift, shift_delta
from mipgap.gap.heuristics.state import (
    SearchState,
    keep_if_best,
    new_state,
    offer_best,
    offer_repaired,
)
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

COUNTED, SEED, UNCOUNTED = range(3)
NEW = -1  # in place of an inherited pair
BATCH = 3_000_000  # candidates looked at between looks at the clock
LENGTH, BREADTH = 4, 15  # of a chain; small, as there is a descent for each schema
SHIFT_EFFORT = 4  # costing a shift takes about as long as looking at so many candidates
QUICK_SOLUTIONS = 3  # more seldom beat the best of the first few


class Descent(NamedTuple):
    """It goes in rounds, and the overloaded agents' penalties rise in between."""

    by_chains: bool  # otherwise by shifts
    first_penalty: float  # times the fair one
    gentle_rounds: int  # after these the penalties double
    rounds: int


GENTLE_RISE = 1.15  # of a penalty in a gentle round; steeper ones end at dearer solutions
# Low penalties and slow rises find cheaper solutions, in about twice the time.
THOROUGH = Descent(by_chains=True, first_penalty=1.0, gentle_rounds=16, rounds=24)
QUICK = Descent(by_chains=True, first_penalty=2.0, gentle_rounds=0, rounds=8)
PAPER = Descent(by_chains=False, first_penalty=2.0, gentle_rounds=0, rounds=30)


class Progress(NamedTuple):
    """Of a decoding; one number each."""

    task: Ints  # the last at which a move started
    idle: Ints  # tasks since a move gained; −1 before the solution is built
    round: Ints


class Heritage(NamedTuple):
    """What a schema has from its parents."""

    pairs: Ints  # by task, or NEW
    kept: Mask  # by agent: whether it has its whole knapsack


class Decoder(NamedTuple):
    state: SearchState  # holds the solution
    chains: Chains
    progress: Progress
    descent: Descent
    heritage: Heritage  # of the schema that is being decoded


def new_decoder(form: GapForm, run: Run, near: int, descent: Descent) -> Decoder:
    state = new_state(form, run, near)
    if descent.by_chains:  # the paper's results must not owe anything to our swaps
        offer_repaired(state, run)
    progress = Progress(*np.zeros((3, 1), np.int64))
    heritage = Heritage(np.full(form.n_tasks, NEW), np.zeros(form.n_agents, bool))
    return Decoder(state, new_chains(state, LENGTH, BREADTH), progress, descent, heritage)


def decode(decoder: Decoder, marks: Ints, run: Run) -> None:
    """Of a schema without parents. The run is offered the best solution on the way."""
    decoder.progress.idle[0], decoder.heritage.pairs[:], decoder.heritage.kept[:] = -1, NEW, False
    for _ in range(len(marks)):  # far more than it needs, unless rounding makes chains cycle
        if advance(decoder, marks) or run.should_stop():
            break
    offer_best(decoder.state, run)


def quick_solutions(form: GapForm, run: Run) -> Iterator[int]:
    """A few decodings with no seeds, which often end far below `greedy`. Yields efforts.

    With many agents there are none, as `greedy` has made such a descent already.
    """
    if form.n_agents > MANY_AGENTS:
        return
    decoder = new_decoder(form, run, NEAR, QUICK)
    for _ in range(QUICK_SOLUTIONS):
        decode(decoder, run.random.choice([COUNTED, UNCOUNTED], form.n_tasks).astype(np.int8), run)
        yield BATCH


@kernel
def advance(decoder: Decoder, marks: Ints) -> bool:
    """Build a solution, and descend until it fits. Returns false to pause."""
    state, chains, at, descent, heritage = decoder
    now, n = state.now, len(marks)
    if at.idle[0] < 0:
        _construct(state, marks, heritage, descent.first_penalty)
        at.task[0] = at.round[0] = 0
    chains.effort[0] = 0
    while chains.effort[0] < BATCH:
        task = at.task[0] = (at.task[0] + 1) % n
        if descent.by_chains:
            gained = eject(state, chains, task) > 0
        else:  # seeds move too: held on their agents, they rule out the paper's own results
            gained = _shift_down(state, task)
            chains.effort[0] += SHIFT_EFFORT * state.near.shape[1]
        at.idle[0] = 0 if gained else at.idle[0] + 1
        if n <= LONG or at.idle[0] >= n:
            keep_if_best(state)
        if at.idle[0] >= n:
            if now.overloaded[0] == 0 or at.round[0] == descent.rounds:
                return True
            rise = GENTLE_RISE if at.round[0] < descent.gentle_rounds else 2.0
            at.idle[0], at.round[0] = 0, at.round[0] + 1
            for r in range(len(now.excess)):
                for i in range(now.excess.shape[1]):
                    now.penalty[r, i] *= rise if now.excess[r, i] > 0 else 1.0
    keep_if_best(state)
    return False


@inline
def _construct(state: SearchState, marks: Ints, heritage: Heritage, penalty: float) -> None:
    """A task that inherits no pair takes its best priced, and the counted ones give way first.

    Seeds go to their agents only if no knapsack is inherited, as they would overload it.
    """
    now, inherited, agent, seeded = state.now, heritage.pairs, 0, count_of(heritage.kept, 1) == 0
    for task in range(len(marks)):
        pair = inherited[task]
        if pair == NEW and marks[task] == SEED and seeded:
            pair = find_pair(now, task, agent)
        now.choice[task] = pair if pair >= 0 else state.near[task, 0]
        agent += marks[task] == SEED
    place(now, now.choice)
    for r in range(len(now.excess)):
        for i in range(now.excess.shape[1]):
            now.penalty[r, i] = penalty * state.fair[r, i]
    for mark in (COUNTED, UNCOUNTED):
        for task in range(len(marks)):
            if marks[task] == mark and inherited[task] == NEW:
                _shift_down(state, task)


@inline
def _shift_down(state: SearchState, task: int) -> bool:
    """Give the task the promising pair with the least penalised cost. Returns if it moved."""
    now, before = state.now, state.now.choice[task]
    for pair in state.near[task]:
        if pair != now.choice[task] and shift_delta(now, task, pair) < -LEAST_GAIN:
            shift(now, task, pair)
    return now.choice[task] != before


@inline
def count_of(marks: Ints | Mask, mark: int) -> int:
    count = 0
    for task in range(len(marks)):
        count += marks[task] == mark
    return count

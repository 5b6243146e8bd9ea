"""The constructive genetic algorithm's heuristics f and g, which its paper leaves open."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.heuristics.chains import LONG, Chains, eject, new_chains
from mipgap.gap.heuristics.greedy import MANY_AGENTS, NEAR
from mipgap.gap.heuristics.moves import (
    agent_of,
    cost_change,
    find_pair,
    penalty_change,
    place,
    shift,
    shift_delta,
)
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
ROUNDS = 8  # of descent, with the overloaded agents' penalties doubled in between
BATCH = 3_000_000  # candidates looked at between looks at the clock
LENGTH, BREADTH = 4, 15  # of a chain; small, as there is a descent for each schema


class Progress(NamedTuple):
    """Of a decoding; one number each."""

    task: Ints  # the last at which a chain started
    idle: Ints  # tasks since a chain gained; −1 before the solution is built
    round: Ints


class Decoder:
    """Turns schemata into solutions, and offers the best to the run."""

    def __init__(self, form: GapForm, run: Run, near: int) -> None:
        self.run, self.cost_scale, self.state = run, form.cost_scale, new_state(form, run, near)
        self.chains = new_chains(self.state, LENGTH, BREADTH)
        self.progress = Progress(*np.zeros((3, 1), np.int64))
        offer_repaired(self.state, run)

    def decode(self, marks: Ints) -> None:
        at = self.progress
        at.task[0], at.idle[0], at.round[0] = 0, -1, 0
        for _ in range(len(marks)):  # far more than it needs, unless rounding makes chains cycle
            if advance(self.state, self.chains, marks, at) or self.run.should_stop():
                break
        offer_best(self.state, self.run)

    def fitness(self, marks: Ints) -> tuple[float, float, float]:
        """f, g, and g with every task counted. Each task costs a regret more, so that g > 0."""
        self.decode(marks)
        self.run.iterations += 1
        return fitness_of(self.state, marks, self.cost_scale)


def quick_solutions(form: GapForm, run: Run) -> Iterator[int]:
    """A few decodings with no seeds, which often end far below `greedy`. Yields efforts.

    With many agents there are none, as `greedy` has made such a descent already.
    """
    if form.n_agents > MANY_AGENTS:
        return
    decoder = Decoder(form, run, NEAR)
    for _ in range(3):
        decoder.decode(run.random.choice([COUNTED, UNCOUNTED], form.n_tasks).astype(np.int8))
        yield BATCH


@kernel
def advance(state: SearchState, chains: Chains, marks: Ints, at: Progress) -> bool:
    """Build a solution from the seeds, and descend until it fits. Returns false to pause."""
    now, n = state.now, len(marks)
    if at.idle[0] < 0:
        _construct(state, marks)
    chains.effort[0] = 0
    while chains.effort[0] < BATCH:
        at.task[0] = (at.task[0] + 1) % n
        at.idle[0] = 0 if eject(state, chains, at.task[0]) else at.idle[0] + 1
        if n <= LONG or at.idle[0] >= n:
            keep_if_best(state)
        if at.idle[0] >= n:
            if now.overloaded[0] == 0 or at.round[0] == ROUNDS:
                return True
            at.idle[0], at.round[0] = 0, at.round[0] + 1
            for r in range(len(now.excess)):
                for i in range(now.excess.shape[1]):
                    now.penalty[r, i] *= 1 + (now.excess[r, i] > 0)
    keep_if_best(state)
    return False


@inline
def _construct(state: SearchState, marks: Ints) -> None:
    """Seeds go to their agents and the rest to their best; counted tasks then give way first."""
    now, agent = state.now, 0
    for task in range(len(marks)):
        seed = find_pair(now, task, agent) if marks[task] == SEED else -1
        now.choice[task] = seed if seed >= 0 else state.near[task, 0]
        agent += marks[task] == SEED
    place(now, now.choice)
    for r in range(len(now.excess)):
        for i in range(now.excess.shape[1]):
            now.penalty[r, i] = 2 * state.fair[r, i]
    for mark in (COUNTED, UNCOUNTED):
        for task in range(len(marks)):
            for pair in state.near[task, : state.near.shape[1] * (marks[task] == mark)]:
                if pair != now.choice[task] and shift_delta(now, task, pair) < 0:
                    shift(now, task, pair)


@kernel
def fitness_of(state: SearchState, marks: Ints, regret: float) -> tuple[float, float, float]:
    """f is g after the cheapening shift that breaks one capacity by the least."""
    now, g, least, saving = state.now, 0.0, np.inf, 0.0
    for task in range(len(marks)):
        if marks[task] != UNCOUNTED:
            g += now.cost[now.choice[task]] + regret
            for pair in state.near[task]:
                change = cost_change(now, task, pair)
                if change < 0:
                    breach = penalty_change(now, agent_of(now, pair), pair, -1)
                    if breach < least:
                        least, saving = breach, -change
    g += regret * now.overloaded[0]
    return g - saving, g, now.value[0] + regret * (len(marks) + now.overloaded[0])

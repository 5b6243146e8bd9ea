"""The constructive genetic algorithm's heuristics f and g, which its paper leaves open."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.heuristics.chains import Chains, eject, new_chains
from mipgap.gap.heuristics.greedy import NEAR
from mipgap.gap.heuristics.moves import cost_change, place, shift, shift_delta, strain
from mipgap.gap.heuristics.walk import Walk, keep_if_best, new_walk, offer_best, offer_repaired
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

COUNTED, SEED, UNCOUNTED = range(3)
ROUNDS = 8  # of descent, with the overloaded agents' penalties doubled in between
BATCH = 3_000_000


class Decoder:
    def __init__(self, form: GapForm, run: Run, near: int) -> None:
        self.run, self.cost_scale, self.walk = run, form.cost_scale, new_walk(form, run, near)
        self.chains = new_chains(self.walk, 4, 15)
        self.state = np.zeros(3, np.int64)  # the task, the tasks since a move, the round
        offer_repaired(self.walk, run)

    def decode(self, marks: Ints) -> None:
        self.state[:] = 0, -1, 0
        while not _decode(self.walk, self.chains, marks, self.state) and not self.run.should_stop():
            pass
        offer_best(self.walk, self.run)

    def fitness(self, marks: Ints) -> tuple[float, float, float]:
        """f, g, and g with every task counted. Each task costs a regret more, so that g > 0."""
        self.decode(marks)
        self.run.iterations += 1
        return _fitness(self.walk, marks, self.cost_scale)


def quick_solutions(form: GapForm, run: Run) -> Iterator[int]:
    """A few decodings with no seeds, which often end far below `greedy`. Yields efforts."""
    decoder = Decoder(form, run, NEAR)
    for _ in range(3):
        decoder.decode(run.random.choice([COUNTED, UNCOUNTED], form.cost.shape[1]).astype(np.int8))
        yield BATCH


@kernel
def _decode(walk: Walk, chains: Chains, marks: Ints, state: Ints) -> bool:
    """Build a solution from the seeds, and descend until it fits. Returns false to pause."""
    board, n = walk.board, len(marks)
    if state[1] < 0:
        _construct(walk, marks)
    chains.effort[0] = 0
    while chains.effort[0] < BATCH:
        state[0] = (state[0] + 1) % n
        state[1] = 0 if eject(walk, chains, state[0]) else state[1] + 1
        keep_if_best(walk)
        if state[1] >= n:
            if board.overloaded[0] == 0 or state[2] == ROUNDS:
                return True
            state[1], state[2] = 0, state[2] + 1
            for r in range(len(board.excess)):
                for i in range(board.excess.shape[1]):
                    board.penalty[r, i] *= 1 + (board.excess[r, i] > 0)
    return False


@inline
def _construct(walk: Walk, marks: Ints) -> None:
    """Seeds go to their agents and the rest to their best; counted tasks then give way first."""
    board, agent = walk.board, 0
    for task in range(len(marks)):
        seeded = marks[task] == SEED and board.cost[task, agent] < np.inf
        board.owner[task] = agent if seeded else walk.near[task, 0]
        agent += marks[task] == SEED
    place(board, board.owner)
    for r in range(len(board.excess)):
        for i in range(board.excess.shape[1]):
            board.penalty[r, i] = 2 * walk.fair[r, i]
    for mark in (COUNTED, UNCOUNTED):
        for task in range(len(marks)):
            for other in walk.near[task, : walk.near.shape[1] * (marks[task] == mark)]:
                if other != board.owner[task] and shift_delta(board, task, other) < 0:
                    shift(board, task, other)


@kernel
def _fitness(walk: Walk, marks: Ints, regret: float) -> tuple[float, float, float]:
    """f is g after the cheapening shift that breaks one capacity by the least."""
    board, g, least, saving = walk.board, 0.0, np.inf, 0.0
    for task in range(len(marks)):
        if marks[task] != UNCOUNTED:
            g += board.cost[task, board.owner[task]] + regret
            for agent in walk.near[task]:
                change = cost_change(board, task, agent)
                if change < 0 and strain(board, agent, task, -1) < least:
                    least, saving = strain(board, agent, task, -1), -change
    g += regret * board.overloaded[0]
    return g - saving, g, board.value[0] + regret * (len(marks) + board.overloaded[0])

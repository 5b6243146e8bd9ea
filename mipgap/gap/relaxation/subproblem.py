"""Some agents and tasks of a one-resource GAP, priced on their own.

A part sees only its promising pairs, so its bound steers a search but proves nothing.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.relaxation.knapsack import Knapsack
from mipgap.gap.relaxation.pairs import new_pairs
from mipgap.gap.relaxation.penalties import new_penalties, penalise
from mipgap.gap.relaxation.volume import climb, new_dual
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

PAIRS = 3.5  # for each task
FEWEST_PAIRS = 400


class Start(NamedTuple):
    """What a part takes over from the whole, or from the part before it."""

    price: Floats  # by the part's tasks
    rate: Floats
    room: Ints
    knapsack: Knapsack
    owner: Ints  # by all the form's tasks: the agents that a dive has given them, or −1
    rounds: int  # volume steps for each pricing
    paid: float = 0.0
    banned: tuple[tuple[int, int], ...] = ()  # pairs


class Subproblem:
    def __init__(self, form: GapForm, agents: Ints, tasks: Ints, start: Start) -> None:
        self.form, self.agents, self.tasks, self.start = form, agents, tasks, start
        block = np.ix_(agents, tasks)
        cost, weight = form.cost[block], form.weight[0][block]
        for i, j in start.banned:
            cost[np.ix_(agents == i, tasks == j)] = np.inf
        keep = _promising(cost + start.rate[agents, None] * weight - start.price)
        held, task = np.nonzero(keep)
        self.agent = agents[held]
        self.pairs = new_pairs(self.agent, task, cost[keep], weight[keep], start.room, len(tasks))
        self.dual = new_dual(len(form.cost), start.price, start.knapsack)
        self.dual.rate[:], self.dual.effort[0] = start.rate, 100_000 + 10 * cost.size
        self.bound, self.solved = (-np.inf if keep.any(axis=0).all() else np.inf), False

    @property
    def effort(self) -> int:
        return int(self.dual.effort[0])

    def price(self, enough: float, run: Run, guess: float | None = None) -> None:
        """Raise the bound from near `guess`. Only solutions of at most `enough` are of interest."""
        if self.bound == np.inf:
            return
        pairs, dual, paid = self.pairs, self.dual, self.start.paid
        bound = climb(pairs, dual, np.inf, 0.0, 0.0, 0)[0] if guess is None else guess - paid
        left, reach = enough - paid, self.form.cost_scale / 3
        for _ in range(8):
            aim = bound + reach
            bound, _, self.solved = climb(
                pairs, dual, min(left, aim), aim + reach / 4, 0.5, self.start.rounds
            )
            if bound > left or bound <= aim or self.solved or run.should_stop():
                break
            reach *= 2
        self.bound = paid + bound

    def rises(self, enough: float) -> Floats:
        """By slot: how far the pair raises the bound."""
        climb(self.pairs, self.dual, np.inf, 0.0, 0.0, 0)
        penalties = new_penalties(len(self.agent), len(self.tasks))
        reach = (
            min(max(enough - self.bound, 0), 2 * self.form.cost_scale) + self.form.cost_scale / 100
        )
        penalise(self.pairs, self.dual, penalties, reach)
        return penalties.rise

    def lean_to_average(self) -> None:
        """Solve the knapsacks with ties, and near ties, settled as most of the volume steps did."""
        pull = 0.03 * self.form.cost_scale * (self.pairs.share - 0.5)
        climb(self.pairs._replace(cost=self.pairs.cost - pull), self.dual, np.inf, 0.0, 0.0, 0)

    def knapsack_of(self, agent: int) -> Ints:
        """Its slots."""
        return np.flatnonzero((self.agent == agent) & (self.pairs.taken > 0))

    def after(self, agent: int) -> "Subproblem":
        """What is left when the agent gets its knapsack."""
        slots, left = self.knapsack_of(agent), np.ones(len(self.tasks), bool)
        left[self.pairs.task[slots]] = False
        owner, paid = self.start.owner.copy(), self.start.paid + float(self.pairs.cost[slots].sum())
        owner[self.tasks[~left]] = agent
        start = self.start._replace(
            price=self.dual.price[left], rate=self.dual.rate, owner=owner, paid=paid
        )
        return Subproblem(self.form, self.agents[self.agents != agent], self.tasks[left], start)

    def without(self, slot: int) -> "Subproblem":
        banned = *self.start.banned, (int(self.agent[slot]), int(self.tasks[self.pairs.task[slot]]))
        start = self.start._replace(price=self.dual.price, rate=self.dual.rate, banned=banned)
        return Subproblem(self.form, self.agents, self.tasks, start)


def _promising(reduced: Floats) -> Mask:
    """The pairs of least reduced cost, and each task's best two."""
    keep, count = np.isfinite(reduced), max(int(PAIRS * reduced.shape[1]), FEWEST_PAIRS)
    if count < reduced.size:
        limit = np.partition(reduced.ravel(), count)[count]
        keep &= reduced <= np.maximum(limit, np.partition(reduced, 1, axis=0)[1])
    return keep

"""Some agents and tasks of a one-resource GAP, priced on their own.

A subproblem sees only its promising pairs, so its bound steers a search but proves nothing.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.relaxation.knapsack import Knapsack
from mipgap.gap.relaxation.pairs import new_pairs
from mipgap.gap.relaxation.penalties import new_penalties, penalise
from mipgap.gap.relaxation.volume import long_climb, new_dual, solve_knapsacks
from mipgap.problems.gap_form import GapForm
from mipgap.problems.items import ListedItems
from mipgap.search.run import Run
from mipgap.search.stages import FIRST_PACE

PAIRS = 3.5  # for each task; good solutions seldom use another
FEWEST_PAIRS = 400  # so few cost little, and a small subproblem needs them all
SETUP_EFFORT, PAIR_EFFORT = 100_000, 10  # of making a subproblem, or a tree
REACH = 1 / 3  # of the cost scale: what fixing an agent usually adds to the bound
MOST_STAGES = 8  # each doubles the reach, so a bound that still rises is hopeless
OVERSHOOT = 1.25  # steps that aim just at the goal would slow down before it
LEAST_REACH = 0.01  # of the cost scale, so that ties get penalties too
LEAN = 0.03  # of the cost scale: settles near ties, and leaves clear choices alone


class Start(NamedTuple):
    """What a subproblem takes over from the whole, or from the one before it."""

    price: Floats  # by its tasks
    rate: Floats  # by its agents
    room: Ints
    knapsack: Knapsack
    rounds: int  # volume steps for each pricing
    fixed: Ints  # the form's pairs that a dive has chosen


class Subproblem:
    """Its `pairs` count agents and tasks from 0. `agents`, `tasks` and `origin` give the form's."""

    def __init__(
        self, form: GapForm, agents: Ints, tasks: Ints, candidates: Ints, start: Start
    ) -> None:
        """`candidates` are the form's pairs that it may use. All three lists are sorted."""
        self.form, self.agents, self.tasks, self.start = form, agents, tasks, start
        agent = np.repeat(
            np.arange(len(agents)),
            np.diff(np.searchsorted(candidates, form.agent_start[agents]), append=len(candidates)),
        )
        place = np.empty(form.n_tasks, np.int64)
        place[tasks] = np.arange(len(tasks))
        task = place.take(form.task.take(candidates))
        cost, weight = form.cost.take(candidates), form.weight[0].take(candidates)
        items = ListedItems(task, len(tasks))
        kept = _promising(cost + start.rate.take(agent) * weight - start.price.take(task), items)
        self._candidates = candidates, agent, task
        self.origin, self.agent = candidates[kept], agent[kept]
        columns = self.agent, task[kept], cost[kept], weight[kept]
        task_weight = form.task_weight[tasks] if len(form.task_weight) else form.task_weight
        self.pairs = new_pairs(*columns, start.room, len(tasks), task_weight)
        self.dual = new_dual(len(agents), start.price, start.knapsack)
        self.dual.rate[:], self.dual.effort[0] = start.rate, SETUP_EFFORT + PAIR_EFFORT * len(task)
        self.paid, self.solved = form.total(start.fixed), False
        self.bound = -np.inf if items.covered(kept).all() else np.inf

    @property
    def effort(self) -> int:
        return int(self.dual.effort[0])

    def price(self, enough: float, run: Run, guess: float | None = None, steps: float = 1) -> None:
        """Raise the bound from near `guess`. Only solutions of at most `enough` are of interest.

        `steps` says how many agents have got their knapsacks since the last pricing.
        """
        if self.bound == np.inf:
            return
        pairs, dual, rounds = self.pairs, self.dual, self.start.rounds
        bound = solve_knapsacks(pairs, dual) if guess is None else guess - self.paid
        left, reach = enough - self.paid, steps * REACH * self.form.cost_scale
        for _ in range(MOST_STAGES):
            goal, aim = bound + reach, bound + OVERSHOOT * reach
            bound, self.solved = long_climb(
                pairs, dual, min(left, goal), aim, FIRST_PACE, rounds, run
            )
            if bound > left or bound <= goal or self.solved or run.should_stop():
                break
            reach *= 2
        self.bound = self.paid + bound

    def rises(self, enough: float) -> Floats:
        """By slot: how far the pair raises the bound."""
        solve_knapsacks(self.pairs, self.dual)
        penalties, unit = new_penalties(len(self.agent), len(self.tasks)), self.form.cost_scale
        reach = min(max(enough - self.bound, 0), 2 * unit) + LEAST_REACH * unit
        penalise(self.pairs, self.dual, penalties, reach)
        return penalties.rise

    def lean_to_average(self) -> None:
        """Solve the knapsacks with ties, and near ties, settled as most of the volume steps did."""
        pull = LEAN * self.form.cost_scale * (self.pairs.share - 1 / 2)
        solve_knapsacks(self.pairs._replace(cost=self.pairs.cost - pull), self.dual)

    def doubts(self) -> Floats:
        """By agent: how far its knapsack lies from its average over the volume steps."""
        change = np.abs(self.pairs.taken - self.pairs.share)
        return np.bincount(self.agent, change, len(self.agents)).astype(np.float64)

    def knapsacks_of(self, agents: Mask) -> Ints:
        """Their slots."""
        return np.flatnonzero(agents[self.agent] & (self.pairs.taken > 0))

    def after(self, agents: Mask) -> "Subproblem":
        """What is left when these agents get their knapsacks, which share no task."""
        slots, left = self.knapsacks_of(agents), np.ones(len(self.tasks), bool)
        left[self.pairs.task[slots]] = False
        others, (candidates, agent, task) = ~agents, self._candidates
        start = self.start._replace(
            price=self.dual.price[left],
            rate=self.dual.rate[others],
            room=self.start.room[others],
            fixed=np.concatenate([self.start.fixed, self.origin[slots]]),
        )
        candidates = candidates[others.take(agent) & left.take(task)]
        return Subproblem(self.form, self.agents[others], self.tasks[left], candidates, start)

    def without(self, slot: int) -> "Subproblem":
        """What is left when this pair is refused."""
        candidates = np.setdiff1d(self._candidates[0], self.origin[slot], assume_unique=True)
        start = self.start._replace(price=self.dual.price, rate=self.dual.rate)
        return Subproblem(self.form, self.agents, self.tasks, candidates, start)


def _promising(reduced: Floats, tasks: ListedItems) -> Mask:
    """The pairs of least reduced cost, and each task's best two."""
    count = max(int(PAIRS * tasks.count), FEWEST_PAIRS)
    if count >= len(reduced):
        return np.ones(len(reduced), bool)
    limit = np.partition(reduced, count)[count]
    second = tasks.least(np.where(reduced > tasks.spread(tasks.least(reduced)), reduced, np.inf))
    kept = reduced <= limit
    short = np.bincount(tasks.item[kept], minlength=tasks.count) < 2
    return kept | (reduced <= tasks.spread(np.where(short, second, -np.inf)))

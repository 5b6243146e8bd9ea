"""A dive for thousands of agents, which gives many of them their knapsacks in each step.

With few allowed pairs, a task can lose all its agents on the way. So each may be set aside at a
fine, and the heuristics place those at the end.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.gap.heuristics.greedy import complete
from mipgap.gap.relaxation.dive import noisy_doubts
from mipgap.gap.relaxation.prices import Prices, knapsack_for
from mipgap.gap.relaxation.subproblem import Start, Subproblem
from mipgap.problems.gap_form import GapForm
from mipgap.problems.items import ListedItems
from mipgap.search.run import Run

STEP = 0.1  # of the agents that are left; prices stay good while so few go
ROUNDS, MOST_ROUNDS = 100, 300  # volume steps after each, growing as they get cheaper
RISE = 0.3  # of what one agent adds to the bound in a small problem, as the surest go first
FINE = 8  # cost scales above a task's price: about what making room for it costs in the end
PENALTY = 10  # times the fair one, so that placing those tasks leaves the others alone


def bulk_dive(prices: Prices, run: Run) -> Iterator[int]:
    """Yields efforts."""
    form, dual, n = prices.form, prices.dual, prices.form.n_tasks
    fined = _with_fines(form, dual.price + FINE * form.cost_scale)
    rate, everything = np.append(dual.rate, 0), np.arange(len(fined.cost))
    start = Start(dual.price, rate, fined.capacity[0], knapsack_for(fined), ROUNDS, everything[:0])
    part = Subproblem(fined, np.arange(fined.n_agents), np.arange(n), everything, start)
    while len(part.agents) > 1 + (form.n_agents > form.problem.n_agents) and len(part.tasks):
        rounds = min(ROUNDS * fined.n_agents // len(part.agents), MOST_ROUNDS)
        part.start = part.start._replace(rounds=rounds)
        part.price(np.inf, run, steps=max(STEP * RISE * len(part.agents), 1))
        yield part.effort
        if not part.solved:
            part.lean_to_average()
        part = part.after(_surest(part, form.problem.n_agents, run.random))
    partial = np.full(n, -1)
    partial[form.task[part.start.fixed]] = part.start.fixed
    complete(form, run, dual.rate[None], partial, PENALTY)


def _with_fines(form: GapForm, fine: Floats) -> GapForm:
    """With one more agent, which takes any task at its fine."""
    n = form.n_tasks
    task = np.concatenate([form.task, np.arange(n)], dtype=np.int32)
    return replace(
        form,
        cost=np.append(form.cost, fine),
        items=ListedItems(task, n),
        agent=np.append(form.agent, np.full(n, form.n_agents, np.int32)),
        task=task,
        weight=np.pad(form.weight, ((0, 0), (0, n))),
        capacity=np.pad(form.capacity, ((0, 0), (0, 1))),
    )


def _surest(part: Subproblem, real_agents: int, random: np.random.Generator) -> Mask:
    """Agents whose knapsacks lie close to their averages. Of two that share a task, the closer."""
    doubt = np.where(part.agents < real_agents, noisy_doubts(part, random), np.inf)
    rank = np.argsort(np.argsort(doubt, kind="stable")).astype(np.float64)
    chosen = np.isfinite(doubt) & (rank <= STEP * len(rank))
    slots = part.knapsacks_of(chosen)
    tasks, agent = ListedItems(part.pairs.task[slots], len(part.tasks)), part.agent[slots]
    chosen[agent[rank[agent] > tasks.spread(tasks.least(rank[agent]))]] = False
    return chosen

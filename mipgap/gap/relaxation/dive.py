"""The agent dive: give one agent after another its knapsack, and price what is left again."""

from collections.abc import Callable, Generator

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.relaxation.prices import Prices, knapsack_for
from mipgap.gap.relaxation.subproblem import Start, Subproblem
from mipgap.search.run import Run

# Given agents that are complete, with their tasks as (agent, task) arrays, marks which of those
# pairs take part in breaking a rule that the knapsacks do not know.
Objections = Callable[[Ints, Ints], Mask]
LINKS = 5  # pairs per task that count as a wish


class Groups:
    """Groups of agents whose tasks are worth sharing out again."""

    def __init__(self, prices: Prices, random: np.random.Generator) -> None:
        self.prices, self.random, self.knapsack = prices, random, knapsack_for(prices.form)
        count = min(LINKS * len(prices.dual.price), len(prices.rise) - 1)
        best = np.argpartition(prices.rise, count)[: count + 1]
        self.agent, self.task = prices.agent[best], prices.pairs.task[best]
        self.wish = np.exp(-4 * np.maximum(prices.rise[best], 0) / prices.form.cost_scale)

    def draw(
        self, owner: Ints, tasks: float, rounds: int = 100, most: float = np.inf
    ) -> Subproblem:
        """Agents that hold about this many tasks, drawn by their waste and their mutual wishes.

        An agent's waste is how far its tasks fall short of its best knapsack at the prices. The
        wastes add up to the gap. Each agent frees at most `most` tasks, the dearest first.
        """
        form, dual, (m, n) = self.prices.form, self.prices.dual, self.prices.form.cost.shape
        earned = np.bincount(owner, dual.price - form.cost[owner, np.arange(n)], m)
        waste = np.maximum(dual.worth - earned, 0) + form.cost_scale / 20
        inside = related_agents(owner, tasks, waste, self._pull(owner), self.random)
        chosen = np.flatnonzero(inside[owner])
        weight, room = form.weight[0][owner, np.arange(n)], form.capacity[0]
        if most < np.inf:
            holder = owner[chosen]
            dear = (
                form.cost[holder, chosen] + dual.rate[holder] * weight[chosen] - dual.price[chosen]
            )
            order = np.lexsort(
                (self.random.random(len(chosen)) * form.cost_scale / 2 - dear, holder)
            )
            rank = np.arange(len(order)) - np.searchsorted(holder[order], holder[order])
            chosen, staying, room = (
                chosen[order[rank < most]],
                chosen[order[rank >= most]],
                room.copy(),
            )
            np.subtract.at(room, owner[staying], weight[staying])
        start = Start(dual.price[chosen], dual.rate, room, self.knapsack, np.full(n, -1), rounds)
        return Subproblem(form, np.flatnonzero(inside), chosen, start)

    def _pull(self, owner: Ints) -> Callable[[int], Floats]:
        holder, m = owner[self.task], len(self.prices.dual.rate)

        def pull(agent: int) -> Floats:
            theirs, mine = holder == agent, self.agent == agent
            wanted = np.bincount(self.agent[theirs], self.wish[theirs], m)
            return 1.0 * wanted + np.bincount(holder[mine], self.wish[mine], m)

        return pull


def related_agents(
    owner: Ints,
    tasks: float,
    waste: Floats,
    pull: Callable[[int], Floats],
    random: np.random.Generator,
) -> Mask:
    held = np.bincount(owner, minlength=len(waste))
    inside, pulled = np.full(len(waste), tasks >= len(owner)), np.full(len(waste), 1e-9)
    while not inside.all() and (inside.sum() < 2 or held[inside].sum() < tasks):
        chances = np.cumsum(pulled * waste * ~inside)
        agent = int(np.searchsorted(chances, (1 - random.random()) * chances[-1]))
        inside[agent] = True
        pulled += pull(agent)
    return inside


def dive(
    part: Subproblem, enough: float, open_tasks: int, run: Run, objections: Objections | None = None
) -> Generator[int, None, Subproblem | None]:
    """Yields each step's effort. Returns the part with so few tasks open, unless it is hopeless.

    The next agent is one whose knapsack lies close to its average over the volume steps. If that
    raises the bound by more than its share, the next closest is tried too.
    """
    part.price(enough, run)
    yield part.effort
    for _ in range(4 * len(part.agents)):
        if part.bound > enough or part.bound == np.inf or run.should_stop():
            return None
        count, pairs = len(part.agents), part.pairs
        if len(part.tasks) <= open_tasks or count <= 2 or (part.solved and not objections):
            return part
        if not part.solved:
            part.lean_to_average()
        doubt = np.bincount(part.agent, np.abs(pairs.taken - pairs.share), len(pairs.room))
        doubt = (doubt[part.agents] + 0.01) * run.random.lognormal(0, 0.2, count)
        share, best = min(enough - part.bound, part.form.cost_scale) / count, None
        for agent in part.agents[np.argsort(doubt)[:2]]:
            blamed = _blamed(part, agent, objections) if objections else part.agents[:0]
            child = (
                part.without(blamed[pairs.share[blamed].argmin()])
                if len(blamed)
                else part.after(agent)
            )
            child.price(enough, run, part.bound)
            best = child if best is None or child.bound < best.bound else best
            yield child.effort
            if best.bound <= part.bound + share:
                break
        part = best or part
    return None


def _blamed(part: Subproblem, agent: int, objections: Objections) -> Ints:
    slots, fixed = part.knapsack_of(agent), np.flatnonzero(part.start.owner >= 0)
    agents = np.r_[part.agent[slots], part.start.owner[fixed]]
    tasks = np.r_[part.tasks[part.pairs.task[slots]], fixed]
    return slots[objections(agents, tasks)[: len(slots)]]

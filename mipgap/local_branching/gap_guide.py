"""Cores for the GAP: some agents' tasks, priced afresh and narrowed to their promising pairs."""

import numpy as np

from mipgap.arrays import Floats, Ints, Mask
from mipgap.lagrangean.part import Objections, Part
from mipgap.lagrangean.rates import capacity_rates, priced_costs
from mipgap.problems.form import GapForm
from mipgap.run import Run

LARGEST_DIVE = 400  # tasks
DIVES = 5  # for each core
PAIRS = 2.5  # in a core, for each task that has a choice


class GapGuide:
    """`form` is a relaxation: it may lack the user's rules, and part of their objective."""

    def __init__(
        self,
        form: GapForm,
        run: Run,
        same_objective: bool = True,
        objections: Objections | None = None,
    ) -> None:
        self.form, self.run = form, run
        self.same_objective, self.objections = same_objective, objections
        self.dives = form.problem.n_resources == 1
        rate = capacity_rates(form, run)
        self.rise = priced_costs(form, rate)
        self.price = self.rise.min(axis=0)
        if self.dives:
            tasks = np.arange(len(self.price))
            whole = Part(form, tasks, form.usable, self.price, form.ceiling, run)
            whole.price(200, 2)
            self.bound, self.rise, self.price = whole.bound, whole.rises(), whole.dual.price
        else:  # the LP's bound and reduced costs
            spent = float((rate * form.capacity).sum())
            self.bound = self.price.sum() - spent - 1e-12 * (self.price.sum() + spent)
            self.rise -= self.price

    def useful(self, cutoff: float) -> Mask:
        return self.form.usable & (self.rise <= (cutoff - self.bound) * (1 + 1e-9))

    def core(self, centre: Ints, items: int, bold: bool) -> Mask | None:
        random, n = self.run.random, len(centre)
        dive = bold and self.dives
        most = max(min(n, LARGEST_DIVE), items)
        size = min(items * (2 * most / items) ** random.random(), most) if dive else items
        agents = related_agents(self.rise, centre, size, self.form.regret, random)
        tasks = np.flatnonzero(agents[centre])
        keep = np.arange(len(agents))[:, None] == centre
        rise = np.where(agents[:, None], self.rise[:, tasks], np.inf)
        if self.dives and len(tasks):
            part = self._best_part(centre, tasks, rise, items if dive else n)
            if part is None:
                return None
            rise, fixed = part.rises(), part.owner >= 0
            rise[rise > part.enough - part.bound] = np.inf
            if dive:
                keep[:, tasks] = np.arange(len(agents))[:, None] == part.owner
                rise, tasks = rise[:, ~fixed], tasks[~fixed]
        rise = rise + random.random(rise.shape) * self.form.regret / 20
        limit = np.sort(rise, None)[: round(PAIRS * len(tasks) * max(1, items / n))].max(initial=0)
        keep[:, tasks] |= np.isfinite(rise) & (rise <= np.maximum(limit, rise.min(axis=0)))
        return keep if keep.any(axis=0).all() else None

    def _best_part(self, centre: Ints, tasks: Ints, rise: Floats, open_tasks: int) -> Part | None:
        """Of a few dives, the one with the lowest bound, unless none can beat the centre."""
        form, run = self.form, self.run
        value = float(form.cost[centre[tasks], tasks].sum())
        enough = form.scale.below(value) if self.same_objective else form.ceiling
        near = np.isfinite(rise) & (rise <= np.sort(rise, axis=0)[:6][-1])
        near[centre[tasks], np.arange(len(tasks))] = True
        price, parts = self.price[tasks], []
        for _ in range(DIVES if len(tasks) > open_tasks else 1):
            part = Part(form, tasks, near, price, enough, run)
            part.price(100, 1)
            if part.hopeless or run.should_stop():
                break
            price = part.dual.price.copy()
            if part.dive(open_tasks, run.random, self.objections):
                parts.append(part)
        return min(parts, key=lambda part: part.bound, default=None)


def related_agents(
    rise: Floats, owner: Ints, tasks: float, regret: float, random: np.random.Generator
) -> Mask:
    """Agents that hold about this many tasks. Each next one is drawn by its wish for theirs."""
    m, held = len(rise), np.bincount(owner, minlength=len(rise))
    inside, pull = np.zeros(m, bool), np.full(m, 1e-9)
    while not inside.all() and (inside.sum() < 2 or held[inside].sum() < tasks):
        chances = pull * ~inside
        agent = random.choice(m, p=chances / chances.sum())
        inside[agent] = True
        pull += np.exp(-4 * np.maximum(rise[:, owner == agent], 0) / regret).sum(axis=1)
    return inside

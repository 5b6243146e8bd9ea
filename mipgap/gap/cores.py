"""Cores for local branching: some agents' tasks, priced afresh and narrowed to their best pairs."""

from collections.abc import Callable

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.relaxation.dive import dive
from mipgap.gap.relaxation.groups import Groups
from mipgap.gap.relaxation.prices import Prices
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.gap.relaxation.subproblem import Subproblem
from mipgap.problems.gap_form import GapForm
from mipgap.problems.items import ListedItems
from mipgap.search.run import Run, SubRun
from mipgap.search.scheduler import Outcome

LARGEST_DIVE = 400  # tasks; a larger one would take longer than the solver's search
DIVES = 3  # for each core; the best of a few is far better than one
PAIRS = 2.5  # in a core, for each task that has a choice
NOISE = 0.05  # of the cost scale, so that cores differ where rises tie
ROUNDS, FINEST = 200, 1 / 32  # finer than the tree's first prices, as these are used throughout


class GapGuide:
    """For one resource. `form` may lack the user's rules, and part of their objective.

    `objections(taken, refused)` marks the taken pairs that take part in breaking such a rule.
    """

    def __init__(
        self,
        form: GapForm,
        run: Run,
        same_objective: bool = True,
        objections: Callable[[Ints, Mask], Mask] | None = None,
    ) -> None:
        self.form, self.run = form, run
        self.same_objective, self.objections = same_objective, objections
        price = form.items.least(priced_costs(form, capacity_rates(form, run)))
        # The form's bounds and solutions need not be the run's.
        prices = Prices(form, SubRun(run, form, run.remaining, 1), price, ROUNDS, FINEST)
        self.bound, self.rise = prices.bound, prices.rise
        self.ties = Groups(prices, run.random)

    def useful(self, cutoff: float) -> Mask:
        return self.rise <= self.form.reach(cutoff, self.bound)

    def core(self, centre: Ints, items: int, bold: bool) -> Mask | None:
        form, random, n = self.form, self.run.random, self.form.n_tasks
        keep = np.zeros(len(form.cost), bool)
        keep[centre] = True
        most = max(min(n, LARGEST_DIVE), items)
        size = min(items * (2 * most / items) ** random.random(), most) if bold else items
        whole = self.ties.draw(centre, size)
        value = form.total(centre[whole.tasks])
        enough = form.scale.below(value) if self.same_objective else form.ceiling
        part = self._best_dive(whole, enough, items if bold else n)
        if part is None:
            return None
        if bold:
            keep[centre[whole.tasks]], keep[part.start.fixed] = False, True
        rise = part.rises(enough)
        hopeful = rise <= enough - part.bound
        return self._with_best(keep, part.origin[hopeful], rise[hopeful], items)

    def _with_best(self, keep: Mask, pairs: Ints, rise: Floats, items: int) -> Mask | None:
        """Add the pairs that rise least, and each task's best; None if a task then has no pair."""
        form, tasks = self.form, ListedItems(self.form.task[pairs], self.form.n_tasks)
        rise = rise + self.run.random.random(len(rise)) * NOISE * form.cost_scale
        count = round(PAIRS * len(np.unique(tasks.item)) * max(1, items / form.n_tasks))
        limit = np.sort(rise)[:count].max(initial=0)
        keep[pairs] |= rise <= np.maximum(limit, tasks.spread(tasks.least(rise)))
        return keep if form.items.covered(keep).all() else None

    def _best_dive(self, whole: Subproblem, enough: float, open_tasks: int) -> Subproblem | None:
        """Of a few dives, the one with the lowest bound, unless none can beat the centre."""
        objections = self._objections if self.objections else None
        count = DIVES if len(whole.tasks) > open_tasks else 1
        tries = [
            Outcome(dive(whole, enough, open_tasks, self.run, objections)) for _ in range(count)
        ]
        for steps in tries:
            sum(steps)
        return min((t.value for t in tries if t.value), key=lambda part: part.bound, default=None)

    def _objections(self, taken: Ints) -> Mask:
        """These pairs are all that their agents and their tasks get."""
        assert self.objections is not None
        agent, task = self.form.agent, self.form.task
        return self.objections(taken, np.isin(agent, agent[taken]) | np.isin(task, task[taken]))

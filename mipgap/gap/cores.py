"""Cores for the GAP: some agents' tasks, priced afresh and narrowed to their promising pairs."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.relaxation.dive import Groups, Objections, dive, related_agents
from mipgap.gap.relaxation.prices import Prices
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.gap.relaxation.subproblem import Subproblem
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run, SubRun

LARGEST_DIVE = 400  # tasks
DIVES = 3  # for each core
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
        rate = capacity_rates(form, run)
        self.rise, self.groups = priced_costs(form, rate), None
        price = self.rise.min(axis=0)
        if form.problem.n_resources == 1:
            # The form's bounds and solutions need not be the run's.
            prices = Prices(form, SubRun(run, form, run.remaining, 1), price, 200, 1 / 32)
            self.bound, self.rise, self.groups = (
                prices.bound,
                prices.rises(),
                Groups(prices, run.random),
            )
        else:  # the LP's bound and reduced costs
            spent = float((rate * form.capacity).sum())
            self.bound = price.sum() - spent - 1e-12 * (price.sum() + spent)
            self.rise -= price

    def useful(self, cutoff: float) -> Mask:
        return self.form.usable & (self.rise <= (cutoff - self.bound) * (1 + 1e-9))

    def core(self, centre: Ints, items: int, bold: bool) -> Mask | None:
        random, (m, n) = self.run.random, self.rise.shape
        keep = np.arange(m)[:, None] == centre
        if self.groups is None:
            agents = related_agents(
                centre, items, np.ones(m), lambda i: self._pull(centre, i), random
            )
            tasks: Ints = np.flatnonzero(agents[centre])
            rise = np.where(agents[:, None], self.rise[:, tasks], np.inf)
        else:
            most = max(min(n, LARGEST_DIVE), items)
            size = min(items * (2 * most / items) ** random.random(), most) if bold else items
            whole = self.groups.draw(centre, size)
            value = float(self.form.cost[centre[whole.tasks], whole.tasks].sum())
            enough = self.form.scale.below(value) if self.same_objective else self.form.ceiling
            part = self._best_dive(whole, enough, items if bold else n)
            if part is None:
                return None
            tasks, rise, rises = (
                part.tasks,
                np.full((m, len(part.tasks)), np.inf),
                part.rises(enough),
            )
            rise[part.agent, part.pairs.task] = np.where(
                rises <= enough - part.bound, rises, np.inf
            )
            if bold:
                keep[:, whole.tasks] = np.arange(m)[:, None] == part.start.owner[whole.tasks]
        rise = rise + random.random(rise.shape) * self.form.cost_scale / 20
        limit = np.sort(rise, None)[: round(PAIRS * len(tasks) * max(1, items / n))].max(initial=0)
        keep[:, tasks] |= np.isfinite(rise) & (rise <= np.maximum(limit, rise.min(axis=0)))
        return keep if keep.any(axis=0).all() else None

    def _pull(self, owner: Ints, agent: int) -> Floats:
        return np.exp(-4 * np.maximum(self.rise[:, owner == agent], 0) / self.form.cost_scale).sum(
            axis=1
        )

    def _best_dive(self, whole: Subproblem, enough: float, open_tasks: int) -> Subproblem | None:
        """Of a few dives, the one with the lowest bound, unless none can beat the centre."""
        parts = []

        def diving() -> Iterator[int]:
            parts.append((yield from dive(whole, enough, open_tasks, self.run, self.objections)))

        for _ in range(DIVES if len(whole.tasks) > open_tasks else 1):
            sum(diving())
        return min(filter(None, parts), key=lambda part: part.bound, default=None)

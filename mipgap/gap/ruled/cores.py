"""Cores for local branching under rules, by penalties that have the rules in them."""

import numpy as np

from mipgap.common.arrays import Ints, Mask
from mipgap.gap.cores import FINEST, PAIRS, ROUNDS
from mipgap.gap.ruled.decomposition import decompose
from mipgap.gap.ruled.exact.makespan import simple_bound
from mipgap.gap.ruled.exact.neighbourhoods import Neighbourhoods
from mipgap.gap.ruled.exact.root import Root, first_prices
from mipgap.problems.rows import Matrix
from mipgap.problems.ruled_form import RuledForm, loads_form
from mipgap.search.run import Run, SubRun


class RuledGuide:
    """`added` has a user's rules, where they are rows on the form's options."""

    def __init__(self, form: RuledForm, run: Run, added: Matrix | None) -> None:
        self.form, self.by_load = form, bool(form.makespan_price.any())
        priced = loads_form(form, run.value) if self.by_load else form
        parts, pricing = decompose(priced, added), SubRun(run, priced, run.remaining, 1)
        root = Root(parts, pricing, first_prices(parts, pricing), ROUNDS, FINEST)
        self.bound = simple_bound(form) if self.by_load else pricing.bound
        self.near = Neighbourhoods(root, run.random) if len(parts.cost) else None

    def useful(self, cutoff: float) -> Mask:
        if self.near is None or self.by_load:
            return self.form.usable
        return np.isin(self.near.parts.pair_of, self.near.root.within(cutoff))

    def core(self, centre: Ints, items: int, bold: bool) -> Mask | None:
        """A bold one frees tasks all over the solution."""
        if (near := self.near) is None or (near.parts.pair_of[centre] < 0).any():
            return None
        pairs = near.parts.pairs(centre)
        free = (near.in_dispute if bold else near.of_related_agents)(pairs, items)
        keep = near.promising(pairs, free, np.inf, PAIRS * max(1, items / self.form.n_tasks) + 1)
        return np.append(keep, False)[near.parts.pair_of]

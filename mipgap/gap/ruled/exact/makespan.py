"""The least makespan as rising targets: each asks whether the tasks fit within that load.

The idea is that of Åblad, Spensieri and Strömberg (2021), who search over a GAP's capacity too.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.decomposition import decompose
from mipgap.gap.ruled.exact.root import Root, first_prices
from mipgap.gap.ruled.exact.tree import Tree
from mipgap.problems.ruled_form import LoadsForm, RuledForm, loads_form, loads_within
from mipgap.problems.scale import TOLERANCE
from mipgap.search.run import Run
from mipgap.search.targets import overshoot_for, small_step
from mipgap.search.tree import OpenNode


class _Fitting(Run):
    """Takes the bounds of one question, and stops with the whole run. Any thread may use it."""

    def __init__(self, whole: Run, form: LoadsForm) -> None:
        super().__init__(
            form, replace(whole.settings, target=None, gap=0.0, iterations=None), whole.clock
        )
        self.whole = whole

    def should_stop(self) -> bool:
        return self.solved or self.whole.stop_reason() is not None


class FitTree(Tree):
    """Its target is a makespan, which lowers the agents' limits. It ends on any plan that fits."""

    def __init__(self, root: Root, kept: Ints, form: RuledForm, total: float) -> None:
        super().__init__(root.parts, root.twins, kept, root.price, root.pseudo_costs)
        self.form, self.total = form, total
        self.overshoot = overshoot_for(small_step(root.form), total - root.bound)

    def explore(self, target: float, overshoot: float, budget: int, nodes: int) -> tuple[int, int]:
        most = loads_within(self.form, target)
        limits = self.node.given.agents.limits
        for table in (limits.most, limits.free):
            np.minimum(table[:, : len(most)], most, out=table[:, : len(most)])
        room = float(limits.most[:, : len(most)].sum(dtype=np.float64)) * (1 + TOLERANCE)
        return super().explore(min(self.total, room), self.overshoot, budget, nodes)


class MakespanRoot:
    """Each target gets prices of its own."""

    def __init__(self, form: RuledForm, run: Run) -> None:
        self.form, self.run, self.bound = form, run, simple_bound(form)
        self.pseudo_costs = np.zeros(0)
        self._last: tuple[float, Root, Ints] | None = None  # for the other nodes of a checkpoint

    def rises(self) -> Floats:
        return np.zeros(len(self.form.cost))

    def refined(self, run: Run, rounds: int) -> tuple["MakespanRoot", int]:
        return self, 0

    def tree_for(self, target: float, node: OpenNode | None = None) -> FitTree:
        if node is None or self._last is None or self._last[0] != target:
            form = loads_form(self.form, target)
            parts, fitting = decompose(form), _Fitting(self.run, form)
            root = Root(parts, fitting, first_prices(parts, fitting))
            impossible = fitting.solved and fitting.best is None
            kept = np.zeros(0, np.int64) if impossible else root.within(form.ceiling)
            self._last = target, root, kept
        _, root, kept = self._last
        return root.entered(lambda on: FitTree(root, on, self.form, root.form.ceiling), kept, node)

    def learn(self, tree: Any) -> None:
        """The pairs differ from target to target."""


def simple_bound(form: RuledForm) -> float:
    """Each task is somewhere, and the agents share the least total load."""
    agents, bound = min(form.problem.max_agents or form.n_agents, form.problem.n_agents), 0.0
    for weight, price in zip(form.weight, form.makespan_price, strict=True):
        lightest = form.items.least(weight.astype(np.float64))
        share = lightest @ form.items.need / max(agents, 1) * (1 - TOLERANCE)
        bound = max(bound, price * max(lightest.max(), np.ceil(share)))
    return bound * (1 - (not form.scale.whole) * TOLERANCE)

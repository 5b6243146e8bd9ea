"""Column generation: the two schemes of Senne, Lorena and Salomão, and a stabilised one.

The paper's π are the master's `prices`, its μ the `agent_prices`, and its t the `factors`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.options import option
from mipgap.gap.bounds.lagrangean import Knapsacks
from mipgap.gap.bounds.lp import capacity_duals
from mipgap.gap.bounds.master import Master, as_columns
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.problems.gap_form import GapForm
from mipgap.result import Column
from mipgap.search.bound_run import BoundRun

SURROGATE_FACTORS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 1.0)


@dataclass(frozen=True)
class Options:
    early_stop: bool = option(False)
    max_columns: int = option(5000, 1)


def classic(form: GapForm, run: BoundRun, options: Options) -> None:
    _generate(form, run, options, lambda knapsacks, rate: _Paper(knapsacks, (1.0,)))


def surrogate(form: GapForm, run: BoundRun, options: Options) -> None:
    _generate(form, run, options, lambda knapsacks, rate: _Paper(knapsacks, SURROGATE_FACTORS))


def stabilised(form: GapForm, run: BoundRun, options: Options) -> None:
    _generate(form, run, options, _Stabilised)


class _Scheme:
    """Where to price, and how far from a centre the master's prices may go."""

    centre: Floats
    width: float
    first: list[Column]

    def __init__(self, knapsacks: Knapsacks) -> None:
        self.knapsacks, self.form = knapsacks, knapsacks.form

    def price(self, master: Master) -> list[Column]:
        raise NotImplementedError


def _generate(
    form: GapForm, run: BoundRun, options: Options, make: Callable[[Knapsacks, Floats], _Scheme]
) -> None:
    run.stats.update(columns_kept=0, columns_removed=0, master_value=None)
    rate: Floats | None = capacity_rates(form, run)
    if form.problem.n_resources > 1:
        rate = capacity_duals(form, form.weight.astype(float), form.capacity.astype(float), run)
        run.stats["iterations"] = 0
    if rate is None:
        return
    scheme = make(Knapsacks(form, run, rate), rate)
    if run.should_stop():
        return
    master = Master(form, run, scheme.first, float(np.abs(scheme.centre).max()))
    while True:
        master.confine(scheme.centre - scheme.width, scheme.centre + scheme.width)
        if not master.solve():
            break
        columns = scheme.price(master)
        gap = master.value - run.bound
        if master.is_real:
            close = 1e-7 * min(form.cost_scale, 100) + 1e-11 * abs(master.value)
            if gap <= (close if columns else 1e3 * close):
                run.converged()
            early = options.early_stop and form.scale.whole
            if early and form.scale.round_up(run.bound) >= master.value - close:
                run.stop_early()
            if not columns:
                break
        elif not columns:
            scheme.width *= 4
        if run.should_stop() or scheme.width > 1e13 * (
            form.cost_scale + np.abs(scheme.centre).max()
        ):
            break
        if len(master.columns) > options.max_columns and len(master.reduced_costs):
            master.remove(master.reduced_costs > master.reduced_costs.mean())
        master.add(columns)
    run.columns = master.columns
    run.stats["columns_kept"] = len(run.columns)


class _Paper(_Scheme):
    """No stabilisation: the box is wide enough to act only as a big M."""

    def __init__(self, knapsacks: Knapsacks, factors: Sequence[float]) -> None:
        super().__init__(knapsacks)
        form, self.factors = self.form, factors
        self.centre = np.zeros(form.cost.shape[1])
        dearest = form.cost.max(where=form.usable, initial=0)
        self.width = 10 * max(form.cost_scale, min(float(dearest), 1e4 * form.cost_scale))
        self.first = []
        # The form's costs are shifted, but t scales the prices of the problem as it was given.
        self.shift = form.price_shift

    def price(self, master: Master) -> list[Column]:
        points = (t * (master.prices + self.shift) - self.shift for t in self.factors)
        return [c for point in points for c in master.new_columns(*self.knapsacks.solve(point)[1:])]


class _Stabilised(_Scheme):
    """A small box around the best prices so far, and pricing along the way to the master's."""

    def __init__(self, knapsacks: Knapsacks, rate: Floats) -> None:
        super().__init__(knapsacks)
        form, random = self.form, np.random.default_rng(0)
        guess = priced_costs(form, rate).min(axis=0)
        self.centre = knapsacks.ascend(guess, 300, form.cost_scale / 1000)
        self.best = knapsacks.solve(self.centre)[0]
        self.width = form.cost_scale / 400
        self.first = []
        everyone = np.ones(form.problem.n_agents, bool)
        for _ in range(20):
            if knapsacks.run.should_stop():
                break
            nearby = self.centre + random.normal(0, self.width, len(guess))
            self.first += as_columns(*knapsacks.solve(nearby)[1:], everyone)

    def price(self, master: Master) -> list[Column]:
        anchor, columns = self.centre, []
        for share in (0.1, 0.3, 0.6, 1.0):
            point = anchor + share * (master.prices - anchor)
            bound, agent, task = self.knapsacks.solve(point)
            columns += master.new_columns(agent, task)
            if bound > self.best:
                self.best, self.centre = bound, point
        return columns

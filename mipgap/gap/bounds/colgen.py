"""Column generation: the two schemes of Senne, Lorena and Salomão, and a stabilised one.

The paper's π are the master's `prices`, its μ the `agent_prices`, and its t the `factors`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.gap.bounds.lagrangean import Knapsacks
from mipgap.gap.bounds.lp import capacity_duals
from mipgap.gap.bounds.master import ColumnCosts, Master, PlainMaster
from mipgap.gap.relaxation.rates import capacity_rates
from mipgap.problems.gap_form import GapForm
from mipgap.search.bound_run import BoundRun

COLUMNS_PER_ROW = 8  # past this, the master's solves slow down by more than old columns save
SURROGATE_FACTORS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 1.0)  # the paper's

# The master's value has met the bound when they differ by no more than the solver's noise.
ABSOLUTE_GAP, RELATIVE_GAP = 1e-7, 1e-11  # of the cost scale, and of the value
LARGEST_GAP_SCALE = 100  # so that the gap stays far below a whole unit of cost
FINAL_GAP_FACTOR = 1e3  # once no column is left to add, the noise of all the rows may add up

BOX_GROWTH = 4  # when only the box holds the master back; steep, as each growth costs a solve
WIDEST_BOX = 1e13  # times the usual price; in a wider one, the costs are lost to rounding
BIG_M = 10  # times the dearest pair: a box that prices seldom reach
PENALTY_COST = 1e4  # cost scales; a dearer pair is a penalty, and must not set the big M

# The stabilised scheme. Its box is small, so its first centre must be close to the best prices.
ROUNDS, FINEST_AIM = 300, 0.001  # of the volume algorithm
FIRST_WIDTH = 0.0025  # cost scales; about how far those prices still have to move
SAMPLES = 20  # of prices in the box, whose knapsacks fill the first master
SMOOTHING = (0.1, 0.3, 0.6, 1.0)  # shares of the way from the centre; the last proves the end


@dataclass(frozen=True)
class Options:
    early_stop: bool = option(False, "Stop once the bound, rounded up, meets the master's value")
    max_columns: int | None = option(
        None,
        "Above this many, columns of more than the mean reduced cost are removed. "
        f"By default, {COLUMNS_PER_ROW} for each task and agent",
        1,
    )


def classic(form: GapForm, run: BoundRun, options: Options) -> None:
    """Price at the master's duals."""
    _on_knapsacks(form, run, options, partial(_Unstabilised, factors=(1.0,)))


def surrogate(form: GapForm, run: BoundRun, options: Options) -> None:
    """Price at several multiples of the master's duals."""
    _on_knapsacks(form, run, options, partial(_Unstabilised, factors=SURROGATE_FACTORS))


def stabilised(form: GapForm, run: BoundRun, options: Options) -> None:
    """The boxstep method with smoothed duals, from the volume algorithm's prices."""
    _on_knapsacks(form, run, options, Stabilised)


class Pricing(Protocol):
    """The agents' subproblems, as `Knapsacks` has them."""

    run: BoundRun

    @property
    def form(self) -> GapForm: ...

    def ascend(self, rounds: int, finest_aim: float) -> Floats: ...

    def solve(self, prices: Floats) -> tuple[float, Ints]: ...

    def columns(self, taken: Ints) -> ColumnCosts: ...


class _Scheme(ABC):
    """Where to price, and how far from a centre the master's prices may go."""

    centre: Floats
    width: float
    first: ColumnCosts

    @abstractmethod
    def price(self, master: Master) -> ColumnCosts:
        """New columns with a negative reduced cost. There are none only if none exists."""


def _on_knapsacks(
    form: GapForm, run: BoundRun, options: Options, new_scheme: Callable[[Knapsacks], _Scheme]
) -> None:
    run.stats.update(columns_kept=0, columns_removed=0, master_value=None)
    if form.problem.n_resources > 1:
        rate = capacity_duals(form, form.weight.astype(float), form.capacity.astype(float), run)
        run.iterations = 0
    else:
        rate = capacity_rates(form, run)
    if rate is None:
        return
    scheme = new_scheme(Knapsacks(form, run, rate))
    if not run.should_stop():
        top_price = float(np.abs(scheme.centre).max())
        generate(scheme, PlainMaster(form, run, scheme.first, top_price), options)


def generate(scheme: _Scheme, master: Master, options: Options) -> None:
    """Solve the master and price, in turns, until its value meets the bound."""
    form, run = master.form, master.run
    most = options.max_columns or COLUMNS_PER_ROW * (form.n_tasks + form.n_agents)
    removed_at = math.inf
    while True:
        master.confine(scheme.centre - scheme.width, scheme.centre + scheme.width)
        if not master.solve():
            break
        columns = scheme.price(master)
        if master.is_real:
            _end_if_close(master, options, is_final=not columns)
            if not columns:
                break
        elif not columns:
            scheme.width *= BOX_GROWTH
        usual_price = form.cost_scale + np.abs(scheme.centre).max(initial=0)
        if run.should_stop() or scheme.width > WIDEST_BOX * usual_price:
            break
        # While the value stands still, the same columns could leave and come back for ever.
        has_moved = not math.isclose(master.value, removed_at)
        if len(master.columns) > most and len(master.reduced_costs) and has_moved:
            master.remove(master.reduced_costs > master.reduced_costs.mean())
            removed_at = master.value
        master.add(columns)
    run.columns = master.columns
    run.stats["columns_kept"] = len(run.columns)


def _end_if_close(master: Master, options: Options, *, is_final: bool) -> None:
    """End the run if its bound has met the master's value, or will do so once rounded up."""
    form, run = master.form, master.run
    noise = ABSOLUTE_GAP * min(form.cost_scale, LARGEST_GAP_SCALE)
    noise += RELATIVE_GAP * abs(master.value)
    if master.value - run.bound <= (FINAL_GAP_FACTOR * noise if is_final else noise):
        run.converged()
    may_round = options.early_stop and form.scale.whole
    if may_round and form.scale.round_up(run.bound) >= master.value - noise:
        run.stop_early()


class _Unstabilised(_Scheme):
    """The paper's schemes. The box is wide enough to act only as a big M."""

    def __init__(self, knapsacks: Knapsacks, factors: Sequence[float]) -> None:
        self.knapsacks, self.factors, form = knapsacks, factors, knapsacks.form
        dearest = min(float(form.cost.max()), PENALTY_COST * form.cost_scale)
        self.centre, self.width = np.zeros(form.n_tasks), BIG_M * max(form.cost_scale, dearest)
        self.first = {}

    def price(self, master: Master) -> ColumnCosts:
        # The form's costs are shifted, but t scales the prices of the problem as it was given.
        shift, columns = master.form.price_shift, ColumnCosts()
        for factor in self.factors:
            _, taken = self.knapsacks.solve(factor * (master.prices + shift) - shift)
            columns |= master.new_columns(taken)
        return columns


class Stabilised(_Scheme):
    """A small box around the best prices so far, and pricing along the way to the master's."""

    def __init__(self, knapsacks: Pricing) -> None:
        self.knapsacks, form, random = knapsacks, knapsacks.form, np.random.default_rng(0)
        self.centre = knapsacks.ascend(ROUNDS, FINEST_AIM)
        self.best_bound, taken = knapsacks.solve(self.centre)
        self.width, self.first = FIRST_WIDTH * form.cost_scale, knapsacks.columns(taken)
        for _ in range(SAMPLES):
            if knapsacks.run.should_stop():
                break
            _, taken = knapsacks.solve(self.centre + random.normal(0, self.width, len(self.centre)))
            self.first |= knapsacks.columns(taken)

    def price(self, master: Master) -> ColumnCosts:
        anchor, columns = self.centre, ColumnCosts()
        for share in SMOOTHING:
            point = anchor + share * (master.prices - anchor)
            bound, taken = self.knapsacks.solve(point)
            columns |= master.new_columns(taken)
            if bound > self.best_bound:
                self.best_bound, self.centre = bound, point
        return columns
